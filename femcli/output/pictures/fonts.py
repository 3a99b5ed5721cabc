"""Text in a script that the default font lacks takes its letters from any font of this machine that has them."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_DEFAULT = "DejaVu Sans"  # it comes with matplotlib


def fit_fonts(figure: Figure) -> None:
    for text in figure.findobj(Text):
        if families := [family for letter in set(text.get_text()) if (family := _family_for(letter))]:
            text.set_fontfamily([_DEFAULT, *sorted(set(families))])


@cache
def _family_for(letter: str) -> str:
    """Empty if it needs none, or none has it."""
    if letter.isascii() or FT2Font(font_manager.findfont(_DEFAULT)).get_char_index(ord(letter)):
        return ""
    for path, font in _system_fonts().items():
        if font.get_char_index(ord(letter)):
            with suppress(OSError, RuntimeError):  # such as a font of bitmaps
                font_manager.fontManager.addfont(path)  # matplotlib's own list may be older than the font
                return str(font.family_name)
    return ""


@cache
def _system_fonts() -> dict[str, FT2Font]:
    fonts = {}
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            fonts[path] = FT2Font(path)
    return fonts
