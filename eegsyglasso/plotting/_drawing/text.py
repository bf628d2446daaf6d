"""Users' names as text in a figure."""

import textwrap
import unicodedata
import warnings
from functools import cache

from .fonts import MissingFontWarning, can_draw

_POINTS_PER_INCH = 72
# These two are in font sizes.
_LETTER_WIDTH = 0.56
_LINE_HEIGHT = 1.25
# These two are in widths of a small letter. Chinese and Japanese characters are wide.
_CAPITAL_OR_DIGIT_WIDTH = 1.25
_WIDE_CHARACTER_WIDTH = 1.8


def literal(text: str, width: int = 60) -> str:
    """Wrap a user's text at `width` small letters, and keep it from being read as mathematics.

    A character that no installed font has becomes its code. Empty boxes would make the names of
    two groups look the same.
    """
    text = "".join(character if can_draw(character) else _code(character) for character in text)
    if text:
        # Fewer characters fit on a line if they are wide.
        width = int(width * len(text) / _length_in_letters(text))
    return textwrap.fill(text, max(width, 1)).replace("$", r"\$")


def legend_label(text: str, width: int = 60) -> str:
    """Return `literal` text for a legend, which would leave out a name such as "_pilot"."""
    return f" {literal(text, width)}"


def wrapped(text: str, inches: float, fontsize: float) -> str:
    """Return `literal` text of which each line fits a width in inches."""
    width = int(inches * _POINTS_PER_INCH / (_LETTER_WIDTH * fontsize))
    return "\n".join(literal(line, width) for line in text.splitlines())


def text_height(text: str, fontsize: float) -> float:
    """Estimate the height of a text in inches, which is far cheaper than measuring it."""
    return len(text.splitlines()) * _LINE_HEIGHT * fontsize / _POINTS_PER_INCH


def text_width(text: str, fontsize: float) -> float:
    """Estimate the width of a text's longest line in inches."""
    n_letters = max(map(_length_in_letters, text.splitlines()), default=0)
    return n_letters * _LETTER_WIDTH * fontsize / _POINTS_PER_INCH


def sentence_case(text: str) -> str:
    """Capitalize the first word, unless it is an abbreviation such as wPLI."""
    first_word = text.partition(" ")[0]
    return text[0].upper() + text[1:] if first_word.islower() else text


def _length_in_letters(text: str) -> float:
    """Return how many small letters would take the room of a text."""
    length = 0.0
    for character in text:
        if unicodedata.east_asian_width(character) in ("W", "F"):
            length += _WIDE_CHARACTER_WIDTH
        elif character.isupper() or character.isdigit():
            length += _CAPITAL_OR_DIGIT_WIDTH
        else:
            length += 1
    return length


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
