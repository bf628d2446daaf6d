"""What a channel's name says about it."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

# fmt: off
UCI_CHANNELS = (
    "FP1", "FP2", "F7", "F8", "AF1", "AF2", "FZ", "F4", "F3", "FC6", "FC5", "FC2", "FC1", "T8",
    "T7", "CZ", "C3", "C4", "CP5", "CP6", "CP1", "CP2", "P3", "P4", "PZ", "P8", "P7", "PO2",
    "PO1", "O2", "O1", "X", "AF7", "AF8", "F5", "F6", "FT7", "FT8", "FPZ", "FC4", "FC3", "C6",
    "C5", "F2", "F1", "TP8", "TP7", "AFZ", "CP3", "CP4", "P5", "P6", "C1", "C2", "PO7", "PO8",
    "FCZ", "POZ", "OZ", "P2", "P1", "CPZ", "nd", "Y",
)
# fmt: on
UCI_OTHER_CHANNELS = frozenset({"X", "Y", "nd"})

# The rows of the 10-05 system, then the ears and mastoids.
ROWS_BY_REGION = {
    "frontal": ("N", "Fp", "AFp", "AF", "AFF", "F", "FFC", "FFT"),
    "central": ("FC", "FCC", "C", "CCP", "CP"),
    "temporal": ("FT", "FTT", "T", "TTP", "TP", "A", "M"),
    "parietal": ("CPP", "TPP", "P", "PPO"),
    "occipital": ("PO", "POO", "O", "OI", "I"),
}
_ROWS = {row.upper(): row for rows in ROWS_BY_REGION.values() for row in rows}
_LAST_COLUMN = {"A": 2, "M": 2, "C": 6}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

_ELECTRODE = re.compile(r"([A-Z]+?)(Z|([1-9]|10)H?)")
_NUMBERED = re.compile(r"[A-Za-z]\d+")
_PREFIX = re.compile(r"^(EEG[\s_:.-]*|POL\s+)(?=[A-Z])", re.IGNORECASE)
_BOTH_EARS = re.compile(r"[AM][12]-[AM][12]", re.IGNORECASE)
_REFERENCE = re.compile(
    r"\s*[-_:\s]\s*(REF\d?|LE|RE|AR|AVG?|AVE|CAR|LM|[AM][12]([+/]?[AM][12])?|[AM]12)$",
    re.IGNORECASE,
)
_VERTEX_NAMES = ("VREF", "VERTEX REFERENCE", "VERTEX", "CZ", "REF")
_NET_SIZES = (32, 64, 128, 256)


def without_prefix(name: str) -> str:
    """Strip the ``EEG`` or ``POL`` that clinical systems put before a name."""
    return _PREFIX.sub("", name.strip())


@lru_cache(maxsize=4096)
def split_electrode(name: str) -> tuple[str, str] | None:
    """Split a 10-05 name of any case into row and column: ``FCC3H`` gives ``FCC``, ``3h``."""
    match = _ELECTRODE.fullmatch(name.upper())
    if not match or match[1] not in _ROWS or int(match[3] or 0) > _LAST_COLUMN.get(match[1], 10):
        return None
    return _ROWS[match[1]], match[2].lower()


@lru_cache(maxsize=4096)
def undecorate(name: str) -> str:
    """Strip prefix, padding and reference from a name, and spell electrodes as MNE does."""
    bare = without_prefix(name).strip(". ")
    if not _BOTH_EARS.fullmatch(bare):
        bare = _REFERENCE.sub("", bare).strip(". ")
    parts = [split_electrode(part.strip(". ")) for part in bare.split("-")]
    if all(parts):
        return "-".join("".join(part) for part in parts if part)
    if _NUMBERED.fullmatch(bare):
        return bare.upper()
    return bare.replace("EEG ", "EEG") or name


def is_electrode(name: str) -> bool:
    """Tell whether a name, however decorated, is that of a 10-05 electrode or a pair of them."""
    return all(map(split_electrode, undecorate(name).split("-")))


def is_bipolar(label: str) -> bool:
    """Tell whether a label names the difference of two electrodes."""
    parts = label.split("-")
    return len(parts) > 1 and all(split_electrode(part) for part in parts[:2])


def cap_numbers(names: Sequence[str]) -> set[str]:
    """Find the names that are a cap's own numbering, even if they look like 10-05 names.

    BioSemi's A1…D32 hold an A1 and a C3 that lie nowhere near the 10-05 ones.
    """
    numbered = {name for name in names if _NUMBERED.fullmatch(name)}
    named = [name for name in names if split_electrode(name)]
    # Caps number their banks from A to H, so O1, Cz and Fp1 can only be electrodes.
    certain = [name for name in named if name not in numbered or name[0].upper() in "OPT"]
    foreign = [name for name in numbered if not split_electrode(name) and name.upper() < "I"]
    banks = {name[0].upper() for name in foreign}
    if len(certain) >= 3:
        # Beside real electrodes, numbered inputs are spare unless they count on from theirs.
        present = {name.upper() for name in numbered}
        banks = {bank for bank in banks if _counts_on(bank, present)}
        return {name for name in numbered if name[0].upper() in banks}
    if len(foreign) > len(named) and ("B" in banks or not certain):
        return numbered
    # Other rows have unofficial extensions (F11, P12), which prove nothing.
    return {name for name in numbered if name[0].upper() in banks & _LAST_COLUMN.keys()}


def _counts_on(bank: str, names: set[str]) -> bool:
    last = _LAST_COLUMN.get(bank, 12)  # with the unofficial F11 and F12
    return all(f"{bank}{number}" in names for number in range(1, last + 2))


def net_vertex(labels: Sequence[str]) -> str | None:
    """Return the label of the reference at the vertex, if the channels are those of an EGI net."""
    numbers = [int(label[1:]) for label in labels if re.fullmatch(r"E\d+", label)]
    if len(numbers) < 8:
        return None
    by_name = {label.upper(): label for label in labels}
    named = next((by_name[name] for name in _VERTEX_NAMES if name in by_name), None)
    return named or (f"E{max(numbers)}" if max(numbers) - 1 in _NET_SIZES else None)


def clean_labels(names: Sequence[str]) -> list[str]:
    """Give each of a recording's channels a short, unique label."""
    bare = _drop_common_reference([undecorate(name) for name in names])
    own = cap_numbers(bare)
    labels = [
        name if name in own else "-".join(_OLD_NAMES.get(part, part) for part in name.split("-"))
        for name in bare
    ]
    # Channels that would share a label step back toward their own, unique names.
    for fallback in (bare, *[names] * len(names)):
        counts = Counter(labels)
        if len(counts) == len(labels):
            break
        labels = [a if counts[a] == 1 else b for a, b in zip(labels, fallback, strict=True)]
    return labels


def standard_names(labels: Sequence[str]) -> list[str | None]:
    """Return the 10-05 electrode that each channel is, or None. No electrode comes twice."""
    labels = clean_labels(labels)
    own = cap_numbers(labels)
    return [
        label
        if "".join(split_electrode(label) or ()) == label
        and label not in own
        and label not in _OLD_NAMES
        else None
        for label in labels
    ]


def _drop_common_reference(names: list[str]) -> list[str]:
    """Read Fp1-Cz, F3-Cz, O1-Cz as three electrodes with one reference, not as a chain."""
    pairs = [name for name in names if is_bipolar(name)]
    if len(pairs) < 3 or len({name.split("-", 1)[1] for name in pairs}) > 1:
        return names
    return [name.split("-")[0] if name in pairs else name for name in names]
