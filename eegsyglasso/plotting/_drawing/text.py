"""Users' names as text in a figure."""

import textwrap
import unicodedata
import warnings
from functools import cache

from .fonts import MissingFontWarning, can_draw

_POINTS_PER_INCH = 72
# These two are in font sizes. The width is generous, so that capitals and digits fit too.
_CHARACTER_WIDTH = 0.56
_LINE_HEIGHT = 1.25


def literal(text: str, width: int = 60) -> str:
    """Wrap a user's text at `width` characters, and keep it from being read as mathematics.

    A character that no installed font has becomes its code. Empty boxes would make the names of
    two groups look the same.
    """
    text = "".join(character if can_draw(character) else _code(character) for character in text)
    n_wide = sum(unicodedata.east_asian_width(character) in ("W", "F") for character in text)
    if n_wide:
        # A Chinese or Japanese character takes the room of two letters.
        width = width * len(text) // (len(text) + n_wide)
    return textwrap.fill(text, max(width, 1)).replace("$", r"\$")


def wrapped(text: str, inches: float, fontsize: float) -> str:
    """Return `literal` text of which each line fits a width in inches."""
    width = int(inches * _POINTS_PER_INCH / (_CHARACTER_WIDTH * fontsize))
    return "\n".join(literal(line, width) for line in text.splitlines())


def text_height(text: str, fontsize: float) -> float:
    """Estimate the height of a text in inches, which is far cheaper than measuring it."""
    return len(text.splitlines()) * _LINE_HEIGHT * fontsize / _POINTS_PER_INCH


def text_width(text: str, fontsize: float) -> float:
    """Estimate the width of a text's longest line in inches."""
    n_characters = max(map(len, text.splitlines()), default=0)
    return n_characters * _CHARACTER_WIDTH * fontsize / _POINTS_PER_INCH


def sentence_case(text: str) -> str:
    """Capitalize the first word, unless it is an abbreviation such as wPLI."""
    first_word = text.partition(" ")[0]
    return text[0].upper() + text[1:] if first_word.islower() else text


def _code(character: str) -> str:
    _warn_once()
    return character.encode("unicode_escape").decode()


@cache
def _warn_once() -> None:
    warnings.warn(
        "No installed font has every character of a name, so figures show character codes. "
        "Install a font for that script, such as Noto Sans CJK for Chinese or Japanese.",
        MissingFontWarning,
        stacklevel=2,
    )
