"""What the kinds draw their plots with. Matplotlib is imported only when one is drawn."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lifemode.core.presentation.figures import canvas
from lifemode.core.presentation.wording import indicator_title


class NoSuchPlot(LookupError):
    """The message names the plots that there are."""


@dataclass(frozen=True)
class Plot:
    draw: Callable[..., None]
    """Takes the canvas, then what `read` gives if there is a `read`."""
    overview: bool = True
    read: Callable[[], object] | None = None
    title: str = ""
    """What a list of plots calls it."""
    leads: bool = False
    """Whether it goes with the first finding, in place of the first plot."""

    def render(self, fmt: canvas.Format) -> canvas.Picture:
        # Read before the canvas takes its lock, which a slow database would otherwise hold.
        data = [self.read()] if self.read else []
        return canvas.render(lambda sheet: self.draw(sheet, *data), fmt)


def with_singles(
    name: str,
    title: str,
    draw: Callable[..., None],
    result: Any,
    names: Sequence[str],
    title_of: Callable[[str], str] = indicator_title,
) -> dict[str, Plot]:
    """An overview of these indicators or laws, and a plot of each."""
    if not names:
        return {}
    singles = {
        f"{name}_{one}": Plot(
            partial(draw, result, [one]), False, title=f"{title}: {title_of(one)}"
        )
        for one in names
    }
    return {name: Plot(partial(draw, result, names), title=title), **singles}


def led_by(plots: dict[str, Plot], name: str) -> dict[str, Plot]:
    return plots | {name: replace(plots[name], leads=True)}


def leading_first(plots: Mapping[str, Plot]) -> list[str]:
    return sorted(plots, key=lambda name: not plots[name].leads)


def named(plots: Mapping[str, Plot], name: str) -> Plot:
    if name not in plots:
        names = ", ".join(plots) or "none"
        raise NoSuchPlot(f"there is no plot named {name[:60]!r}; the plots are: {names}")
    return plots[name]
