"""The frame that every plot shares: its style, heading, legend and notes."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rich.cells import cell_len

from lifemode.core.presentation.choices import choice_title
from lifemode.core.presentation.wording import level_of, plain, shortened
from lifemode.core.results import Method

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes as Axes
else:
    Artist = Axes = object

Format = Literal["svg", "png"]

# Okabe and Ito's colours, which stay distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222", "#8c6d31")
MARKERS = "osD^vPX*"
BLUE, RED, INK, GREY = COLOURS[0], COLOURS[1], "#222222", "#666666"
MOST_PANELS = 6

_WIDTH, _MARGIN, _DPI = 7.2, 0.12, 250
_SUBTITLE_LETTERS, _NOTE_LETTERS = 100, 135
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",
    "svg.hashsalt": "lifemode",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": "#ebebeb",
    "grid.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.fontsize": 8,
}
# Matplotlib's style is global to the process, so one plot is drawn at a time.
_LOCK = threading.Lock()


class Picture(NamedTuple):
    content: bytes
    description: str


class Canvas:
    def __init__(self) -> None:
        from matplotlib.backends.backend_agg import FigureCanvasAgg
        from matplotlib.figure import Figure

        self.figure = Figure(figsize=(_WIDTH, 4))
        FigureCanvasAgg(self.figure)
        self.title = self.subtitle = ""
        self._body = 0.0
        self._notes: dict[str, None] = {}
        self._keys: dict[str, Artist] = {}

    def heading(self, title: str, subtitle: str) -> None:
        self.title, self.subtitle = shortened(title, 70), shortened(subtitle, 400)

    def note(self, text: str) -> None:
        self._notes[plain(text)] = None

    def note_sampling(self, method: Method) -> None:
        options = method.model_dump()
        if method.scheme == "none":
            self.note("No intervals were computed.")
            return
        scheme = f" ({choice_title('scheme', method.scheme)})" if method.scheme else ""
        self.note(
            f"{level_of(method)} intervals from {options['replicates']:,} simulated tables"
            f"{scheme}, seed {method.seed}."
        )

    def note_left_out(self, shown: int, total: int, what: str, advice: str = "") -> None:
        if shown < total:
            self.note(f"The first {shown:,} of {total:,} {what} are shown. {advice}".strip())

    def key(self, label: str, artist: Artist) -> None:
        """Adds to the one legend, below the panels."""
        self._keys.setdefault(label, artist)

    def key_patch(self, label: str, **how: Any) -> None:
        from matplotlib.patches import Patch

        self.key(label, Patch(**how))

    def key_line(self, label: str, **how: Any) -> None:
        from matplotlib.lines import Line2D

        self.key(label, Line2D([], [], **how))

    def grid(self, rows: int = 1, columns: int = 1, height: float = 3.4, **how: Any) -> list[Axes]:
        self._body = height
        return list(self.figure.subplots(rows, columns, squeeze=False, **how).flat)

    def panels(self, count: int, height: float = 2.1, widest: int = 3, **how: Any) -> list[Axes]:
        """Small multiples; a single panel gets the full size."""
        columns = min(count, 2 if count == 4 else widest, widest)
        rows = math.ceil(count / columns)
        axes = self.grid(rows, columns, max(rows * height, 3.2 if count == 1 else 0), **how)
        for spare in axes[count:]:
            spare.remove()
        return axes[:count]

    def _write(self, y: float, text: str, **how: Any) -> None:
        """`y` is in inches from the bottom."""
        self.figure.text(_MARGIN, y, text, transform=self.figure.dpi_scale_trans, **how)

    def _note_lines(self) -> list[str]:
        lines: list[str] = []
        for note in self._notes:
            if lines and len(lines[-1]) + len(note) < _NOTE_LETTERS:
                lines[-1] += f" {note}"
            else:
                lines += textwrap.wrap(note, _NOTE_LETTERS)
        return lines

    def _footer(self) -> float:
        top = _MARGIN
        for line in reversed(self._note_lines()):
            self._write(top, line, size=7, color=GREY)
            top += 0.14
        if self._keys:
            widths = [cell_len(label) + 8 for label in self._keys]
            columns = len(widths) if sum(widths) <= 112 else max(1, 112 // max(widths))
            legend = self.figure.legend(
                list(self._keys.values()),
                list(self._keys),
                ncols=columns,
                loc="lower left",
                bbox_to_anchor=(_MARGIN, top),
                bbox_transform=self.figure.dpi_scale_trans,
                borderaxespad=0,
            )
            top += legend.get_window_extent().height / self.figure.dpi
        return top

    def _wrap_panel_titles(self) -> None:
        for axes in self.figure.axes:
            place, title = axes.get_subplotspec(), axes.get_title("left")
            letters = max(84 // (place.get_gridspec().ncols if place else 1), 29)
            lines = [textwrap.fill(line, letters, max_lines=3) for line in title.splitlines()]
            if (wrapped := "\n".join(lines)) != title:
                axes.set_title(wrapped, size=8)

    def _shrink_to_fit(self) -> None:
        for text in self.figure.texts:
            width = max(text.get_window_extent().width, 1) / self.figure.dpi
            text.set_fontsize(float(text.get_fontsize()) * min(1, (_WIDTH - 2 * _MARGIN) / width))

    def save(self, fmt: Format) -> Picture:
        from matplotlib.layout_engine import ConstrainedLayoutEngine

        from lifemode.core.presentation.figures import fonts

        written = "".join([self.title, self.subtitle, *self._keys])
        if not (fonts.cover(self.figure) and fonts.can_draw(written)) and fmt == "png":
            self.note("No installed font has some of these letters; the SVG keeps them as text.")
        bottom = self._footer()
        subtitle = textwrap.wrap(self.subtitle, _SUBTITLE_LETTERS)
        self._wrap_panel_titles()
        height = bottom + self._body + 0.38 + 0.17 * len(subtitle)
        self.figure.set_size_inches(_WIDTH, height)
        self._write(height - 0.25, self.title, size=11, weight="bold")
        for i, line in enumerate(subtitle):
            self._write(height - 0.44 - 0.17 * i, line, size=9, color=GREY)
        fonts.cover(self.figure)
        self._shrink_to_fit()
        area = (0.01, bottom / height, 0.975, self._body / height)
        ConstrainedLayoutEngine(rect=area, w_pad=0.06, h_pad=0.06).execute(self.figure)
        description = ". ".join(filter(None, (self.title, self.subtitle)))
        unstamped = {"Date": None, "Creator": None} if fmt == "svg" else {"Software": None}
        file = io.BytesIO()
        self.figure.savefig(
            file, format=fmt, dpi=_DPI, metadata={"Title": description, **unstamped}
        )
        return Picture(file.getvalue(), description)


def render(draw: Callable[[Canvas], None], fmt: Format) -> Picture:
    import matplotlib.style

    with _LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # `Canvas.save` says so in the plot itself.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        canvas = Canvas()
        draw(canvas)
        return canvas.save(fmt)


def first_panels(canvas: Canvas, names: Sequence[str]) -> Sequence[str]:
    canvas.note_left_out(MOST_PANELS, len(names), "indicators", "Each has a plot of its own.")
    return names[:MOST_PANELS]
