"""Installed fonts for the characters that Matplotlib's own font lacks, such as Chinese ones."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from matplotlib import font_manager, get_data_path
from matplotlib.ft2font import FT2Font

from data_loaders import Note, listing

# This font has a placeholder for every character, and so a real shape for none.
_PLACEHOLDER_FONT = "lastresort"


class MissingFontWarning(UserWarning):
    """No installed font has some characters of a name."""


def font_note(names: Iterable[str]) -> Note | None:
    """Return one note on all the names that figures cannot spell, or None if there are none."""
    unspellable = sorted({name for name in names if not all(map(can_draw, name))})
    if not unspellable:
        return None
    text = (
        f"No installed font has every character of {listing(unspellable)}, so the figure files "
        "show character codes in their place. Install a font for that script, such as Noto Sans "
        "CJK for Chinese or Japanese, and redraw them with `eegsyglasso plot`."
    )
    return Note(text, "other")


def can_draw(character: str) -> bool:
    """Tell whether any installed font has a character."""
    if character.isspace() or _is_in_default_font(character):
        return True
    return _family_with(character) is not None


def fallback_families(text: str) -> list[str]:
    """Return the font families that a text needs besides Matplotlib's own."""
    if text.isascii():
        return []
    unusual = (character for character in text if not _is_in_default_font(character))
    families = (_family_with(character) for character in unusual if not character.isspace())
    return list(dict.fromkeys(family for family in families if family is not None))


def _is_in_default_font(character: str) -> bool:
    if character.isascii():
        return character.isprintable()
    return ord(character) in _characters_of(str(Path(get_data_path(), "fonts/ttf/DejaVuSans.ttf")))


@cache
def _family_with(character: str) -> str | None:
    """Return the family of the first installed font that has a character."""
    for path in _font_files():
        if ord(character) in _characters_of(path):
            return _register(path)
    return None


@cache
def _font_files() -> list[str]:
    """List the installed fonts in a fixed order, with plain sans-serif ones first."""
    # Matplotlib's own list is cached on disk, and lacks the fonts that were installed later.
    paths = {font.fname for font in font_manager.fontManager.ttflist}
    paths.update(font_manager.findSystemFonts())

    def preference(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.lower()
        return "sans" not in name, "regular" not in name, path

    real = [path for path in paths if _PLACEHOLDER_FONT not in Path(path).name.lower()]
    return sorted(real, key=preference)


@cache
def _characters_of(path: str) -> frozenset[int]:
    """Return the code points of a font file, or none if Matplotlib cannot draw with it."""
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap()) if font.scalable else frozenset()


@cache
def _register(path: str) -> str:
    """Make a font file known to Matplotlib, and return the name of its family."""
    if all(font.fname != path for font in font_manager.fontManager.ttflist):
        font_manager.fontManager.addfont(path)
    return FT2Font(path).family_name
