"""What a file says of the reference of its EEG, in one spelling for each kind."""

import re
from collections.abc import Sequence

import mne

from ._names import channel_reference, clean_labels, is_bipolar, split_electrode, undecorate
from ._roles import excluded_channels

AVERAGE = "average"
MIXED = "mixed"
_BIPOLAR = "bipolar"

# The first pattern that a description holds names its reference. Descriptions are in lower case.
_BOTH = r"\b(linked|both|bilateral|averaged?|mean|left and right)\b.*"
_DESCRIPTIONS = {
    "linked ears": rf"{_BOTH}\bear|\bear ?(lobe)?s\b|\ba1\W*(and )?a?2\b|\ba2\W*a1\b|^le$",
    "linked mastoids": rf"{_BOTH}mastoid|mastoids|\bm1\W*(and )?m?2\b|\bm2\W*m1\b|^lm$",
    "A1": r"\bleft ear",
    "A2": r"\bright ear|^re$",
    "M1": r"\bleft mastoid",
    "M2": r"\bright mastoid",
    "CMS": r"\bcms\b",
    "nose": r"\bnose\b",
    "Cz": r"\bvertex\b",
}
_AVERAGE_WORDS = r"\b(averaged?|averef|avg|car)\b|^(ar|av|ave)$"
_SIDE_REFERENCES = {frozenset({"A1", "A2"}): "ears", frozenset({"M1", "M2"}): "mastoids"}


def find_reference(info: mne.Info, described: str | None) -> str | None:
    """Name the reference from MNE's record, a header's or sidecar's words, or the labels."""
    excluded = excluded_channels(info)
    names = [name for name in info.ch_names if name not in excluded]
    if set(info.get_channel_types(names)) == {"csd"}:
        return "Laplacian"
    if any(_is_applied_average(projector) for projector in info["projs"]):
        return AVERAGE
    from_labels = _from_labels(names)
    if from_labels == _BIPOLAR:
        return from_labels
    # Once MNE has referenced the data anew, their labels tell only of the past.
    return name_reference(described) or (None if info["custom_ref_applied"] else from_labels)


def name_reference(description: str | None) -> str | None:
    """Return the usual name of a reference that is described in words, or None if unclear."""
    text = " ".join((description or "").lower().replace("_", " ").split())
    for name, pattern in _DESCRIPTIONS.items():
        if re.search(pattern, text):
            return name
    words = re.findall(r"[a-z]+\d*h?", text)
    electrodes = sorted({undecorate(word) for word in words if split_electrode(word)})
    if len(electrodes) == 1 and not re.search(_AVERAGE_WORDS, text):
        return clean_labels(electrodes)[0]
    # With electrodes beside it, "average" may be theirs, or a later step.
    return AVERAGE if not electrodes and re.search(_AVERAGE_WORDS, text) else None


def _is_applied_average(projector: mne.Projection) -> bool:
    return bool(projector["active"]) and "average" in projector["desc"].lower()


def _from_labels(names: Sequence[str]) -> str | None:
    """Name the reference that most channels' names end in."""
    labels = clean_labels(names)
    if sum(map(is_bipolar, labels)) > len(labels) / 2:
        return _BIPOLAR
    by_label = {
        label: reference
        for name, label in zip(names, labels, strict=True)
        if not is_bipolar(label) and (reference := name_reference(channel_reference(name)))
    }
    if len(by_label) <= len(labels) / 2:
        return None
    references = frozenset(by_label.values())
    if len(references) == 1:
        return next(iter(references))
    return _one_reference_a_side(by_label) or MIXED


def _one_reference_a_side(by_label: dict[str, str]) -> str | None:
    """Name a montage in which each side has its own ear or mastoid, or that of the other side."""
    lateral = {label: reference for label, reference in by_label.items() if label[-1].isdigit()}
    site = _SIDE_REFERENCES.get(frozenset(lateral.values()))
    # Odd numbers are on the left.
    on_own_side = {int(label[-1]) % 2 == int(ref[-1]) % 2 for label, ref in lateral.items() if site}
    if len(on_own_side) != 1:
        return None
    return f"ipsilateral {site}" if on_own_side.pop() else f"contralateral {site}"
