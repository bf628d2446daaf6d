"""Numbers and lists as a reader expects them in a sentence or a table."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from data_loaders import Note, kind_of

from ...stats import SIGNIFICANCE_LEVEL

LEVEL = f"{SIGNIFICANCE_LEVEL:.0%}"
MISSING = "–"
SIMULATED = "This data is simulated. It says nothing about any brain."

_SMALLEST_P_SHOWN = 0.001
_NUMBER = re.compile(r"(?<![\w.])[-−]?\d[\d.e+-]*")  # but not the digit of a name such as F3


def passes(p_value: float) -> bool:
    """Tell whether a corrected p-value is significant. A missing one is not."""
    return bool(p_value <= SIGNIFICANCE_LEVEL)


def number(value: float) -> str:
    """Write three significant digits, and the whole of a large number."""
    if math.isnan(value):
        return MISSING
    text = f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return text.replace("-", "−")


def with_decimals(value: float, decimals: int) -> str:
    """Write a number with this many decimals."""
    return MISSING if math.isnan(value) else f"{value:z.{decimals}f}".replace("-", "−")


def p_number(p_value: float) -> str:
    """Write a p-value without its name, such as "0.012" or "< 0.001"."""
    if math.isnan(p_value):
        return MISSING
    if p_value < _SMALLEST_P_SHOWN:
        return f"< {_SMALLEST_P_SHOWN}"
    text = f"{p_value:.2g}"
    # Rounding must not make a p-value that fails look like one that passes.
    return text if passes(float(text)) == passes(p_value) else f"{p_value:.4g}"


def p_equals(p_value: float) -> str:
    """Write "p = 0.012" or "p < 0.001"."""
    text = p_number(p_value)
    return f"p {text}" if text.startswith("<") else f"p = {text}"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """Write "1 pair" or "3 pairs"."""
    return f"{count} {singular if count == 1 else plural or singular + 's'}"


def joined(items: Iterable[str], word: str = "and", most: int = 8) -> str:
    """Write "a, b and c", and only count the items beyond the first `most`."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    if len(names) <= 1:
        return "".join(names)
    return f"{', '.join(names[:-1])} {word} {names[-1]}"


def capitalized(text: str) -> str:
    """Raise the first letter, and leave the others as they are, as in "Debiased wPLI"."""
    return text[:1].upper() + text[1:]


def level_name(level: str) -> str:
    """Quote the name of a group or a condition if it would read as a number or as an article."""
    return f"“{level}”" if level[:1].isdigit() or len(level) == 1 else level


def once_over_bands(sentences: Mapping[str, Sequence[str]]) -> list[str]:
    """Say once what holds for every band, and name the bands of the rest."""
    bands_of: dict[str, dict[str, None]] = {}
    for band, own in sentences.items():
        for text in own:
            bands_of.setdefault(text, {})[band] = None
    return [
        text if len(bands) == len(sentences) else Note(f"In {joined(bands)}: {text}", kind_of(text))
        for text, bands in bands_of.items()
    ]


def alike_over_bands(warnings: Mapping[str, Sequence[str]]) -> list[str]:
    """Do what `once_over_bands` does, and quote one band for those that differ only in numbers."""
    alike: dict[tuple[str, int], dict[str, str]] = {}
    for band, own in warnings.items():
        seen: Counter[str] = Counter()  # Two warnings of one band are never merged.
        for text in dict.fromkeys(own):
            words = _NUMBER.sub("", text)
            alike.setdefault((words, seen[words]), {})[band] = text
            seen[words] += 1
    merged: list[str] = []
    for by_band in alike.values():
        (band, text), *_ = by_band.items()
        if len(set(by_band.values())) == 1:
            merged += once_over_bands({own: [text] if own in by_band else [] for own in warnings})
        else:
            others = joined(list(by_band)[1:])
            merged.append(Note(f"In {band}, and similarly in {others}: {text}", kind_of(text)))
    return merged


def of_kind(notes: Iterable[str], *kinds: str) -> list[str]:
    """Return the notes of these kinds, in their order."""
    return [note for note in notes if kind_of(note) in kinds]
