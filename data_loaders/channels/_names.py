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
_SIDES_ONLY = ("A", "M")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

_ELECTRODE = re.compile(r"([A-Z]+?)(Z|([1-9]|10)H?)")
_NUMBERED = re.compile(r"[A-Za-z]\d+")
_PREFIX = re.compile(r"^(EEG[\s_:.-]*|POL\s+)(?=[A-Z])", re.IGNORECASE)
_BOTH_EARS = re.compile(r"[AM][12]-[AM][12]", re.IGNORECASE)
_REFERENCE = re.compile(
    r"\s*[-_:\s]\s*(REF\d?|LE|RE|AR|AVG?|AVE|CAR|LM|[AM][12]([+/]?[AM][12])?|[AM]12)$",
    re.IGNORECASE,
)
# Caps that number their electrodes do so in banks from A to H, so these rows are never banks.
_LAST_BANK = "H"
_ROWS_BEYOND_BANKS = "OPT"
_MIN_CERTAIN_ELECTRODES = 3
_LAST_OFFICIAL_COLUMN = 10
_LAST_UNOFFICIAL_COLUMN = 12  # Some caps have an F11 and an F12.
_MIN_SHARING_A_REFERENCE = 3


def without_prefix(name: str) -> str:
    """Strip the ``EEG`` or ``POL`` that clinical systems put before a name."""
    return _PREFIX.sub("", name.strip())


@lru_cache(maxsize=4096)
def split_electrode(name: str) -> tuple[str, str] | None:
    """Split a 10-05 name of any case into row and column: ``FCC3H`` gives ``FCC``, ``3h``."""
    match = _ELECTRODE.fullmatch(name.upper())
    if not match:
        return None
    row, column, number = match.groups()
    if row not in _ROWS or int(number or 0) > _LAST_COLUMN.get(row, _LAST_OFFICIAL_COLUMN):
        return None
    if row in _SIDES_ONLY and not number:  # Az and Mz are the axes of motion sensors.
        return None
    return _ROWS[row], column.lower()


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


def channel_reference(name: str) -> str | None:
    """Return the reference that a channel's name ends in: ``A1`` for ``EEG Fp1-A1``.

    A bare ``REF`` does not say what the reference was, and gives None.
    """
    label = undecorate(name)
    if is_bipolar(label):
        return _modernize(label.split("-", 1)[1])
    suffix = _REFERENCE.search(without_prefix(name).strip(". "))
    if suffix is None or suffix[1].upper().startswith("REF"):
        return None
    return suffix[1].upper()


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
    like_electrodes = [name for name in names if split_electrode(name)]
    certain_electrodes = [
        name
        for name in like_electrodes
        if name not in numbered or _bank(name) in _ROWS_BEYOND_BANKS
    ]
    certain_numbers = [
        name for name in numbered if not split_electrode(name) and _bank(name) <= _LAST_BANK
    ]
    banks = set(map(_bank, certain_numbers))
    if len(certain_electrodes) >= _MIN_CERTAIN_ELECTRODES:
        # Beside real electrodes, numbered inputs are spare unless they count on from theirs.
        banks = {bank for bank in banks if _counts_past_its_row(bank, numbered)}
    elif len(certain_numbers) > len(like_electrodes) and ("B" in banks or not certain_electrodes):
        return numbered
    else:
        # Other rows have unofficial extensions (F11, P12), which prove nothing.
        banks &= _LAST_COLUMN.keys()
    return {name for name in numbered if _bank(name) in banks}


def _bank(name: str) -> str:
    return name[0].upper()


def _counts_past_its_row(bank: str, names: set[str]) -> bool:
    """Tell whether a bank has every number up to one that no 10-05 row of its letter has."""
    present = {name.upper() for name in names}
    last = _LAST_COLUMN.get(bank, _LAST_UNOFFICIAL_COLUMN)
    return all(f"{bank}{number}" in present for number in range(1, last + 2))


def clean_labels(names: Sequence[str]) -> list[str]:
    """Give each of a recording's channels a short, unique label."""
    bare = _drop_common_reference([undecorate(name) for name in names])
    numbering = cap_numbers(bare)
    labels = [name if name in numbering else _modernize(name) for name in bare]
    # Channels that would share a label go back to their bare names, and then to their own. Each
    # step back can collide with another channel's label, so the last one is repeated.
    labels = _replace_repeated(labels, bare)
    for _ in names:
        if len(set(labels)) == len(labels):
            break
        labels = _replace_repeated(labels, names)
    return labels


def standard_names(labels: Sequence[str]) -> list[str | None]:
    """Return the 10-05 electrode that each channel is, or None. No electrode comes twice."""
    labels = clean_labels(labels)
    # An old name is left only where the recording has the new one too.
    not_standard = cap_numbers(labels) | _OLD_NAMES.keys()
    return [
        label if _is_spelled_as_standard(label) and label not in not_standard else None
        for label in labels
    ]


def _is_spelled_as_standard(label: str) -> bool:
    return "".join(split_electrode(label) or ()) == label


def _modernize(name: str) -> str:
    return "-".join(_OLD_NAMES.get(part, part) for part in name.split("-"))


def _replace_repeated(labels: list[str], fallbacks: Sequence[str]) -> list[str]:
    counts = Counter(labels)
    return [
        label if counts[label] == 1 else fallback
        for label, fallback in zip(labels, fallbacks, strict=True)
    ]


def _drop_common_reference(names: list[str]) -> list[str]:
    """Read Fp1-Cz, F3-Cz, O1-Cz as three electrodes with one reference, not as a chain."""
    pairs = [name for name in names if is_bipolar(name)]
    references = {name.split("-", 1)[1] for name in pairs}
    if len(pairs) < _MIN_SHARING_A_REFERENCE or len(references) > 1:
        return names
    return [name.split("-")[0] if name in pairs else name for name in names]
