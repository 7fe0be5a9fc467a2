"""Finds installed fonts for the letters that Matplotlib's own font lacks."""

from functools import lru_cache

from matplotlib.artist import Artist
from matplotlib.font_manager import fontManager, get_font
from matplotlib.text import Text

BUNDLED = "DejaVu Sans"


@lru_cache(maxsize=4096)
def _family_with(letter: str) -> str | None:
    upright = [
        f for f in fontManager.ttflist if f.style == "normal" and f.weight in (400, "normal")
    ]
    for font in sorted(upright, key=lambda f: (f.name != BUNDLED, "Sans" not in f.name, f.name)):
        try:
            if "Last Resort" not in font.name and get_font(font.fname).get_char_index(ord(letter)):
                return font.name
        except (OSError, RuntimeError):  # Matplotlib's list of fonts can be out of date.
            continue
    return None


def _families(text: str) -> set[str | None]:
    return {_family_with(letter) for letter in text if not letter.isascii()} - {BUNDLED}


def can_draw(text: str) -> bool:
    return None not in _families(text)


def cover(artist: Artist) -> bool:
    """Gives each text the fonts that it needs, and says whether there were enough."""
    enough = True
    for text in artist.findobj(Text):
        if text.get_text().isascii():
            continue
        needed = _families(text.get_text())
        text.set_fontfamily(["sans-serif", *sorted(filter(None, needed))])
        enough &= None not in needed
    return enough
