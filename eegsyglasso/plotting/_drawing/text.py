"""Users' names as text in a figure."""

import textwrap


def literal(text: str, width: int = 60) -> str:
    """Wrap a user's text at `width` characters, and keep it from being read as mathematics."""
    # A file name that is not UTF-8 holds characters that no font can draw.
    text = text.encode(errors="backslashreplace").decode()
    return textwrap.fill(text, width).replace("$", r"\$")


def sentence_case(text: str) -> str:
    """Capitalize the first letter, and leave abbreviations such as wPLI as they are."""
    return text[:1].upper() + text[1:]
