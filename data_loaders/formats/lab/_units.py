"""Bring channels into volts, however their unit is spelled, and say what had to be assumed."""

import re
from collections.abc import Mapping
from statistics import mode

import numpy as np

from ..._errors import listing
from ...channels import channel_types, set_types, standard_names
from ._opened import OpenedFile, Unit
from ._views import scale

# Micro comes as a Latin, Greek or Cyrillic letter, and garbled from Shift JIS, DOS and UTF-8.
_SPELLINGS = {
    1.0: re.compile(r"v|volts?"),
    1e-3: re.compile(r"(m|milli)(v|volts?)|мв"),
    1e-6: re.compile(r"(u|â?μ|mu|mc|mk|mi[ck]ro?|ƒê|æ)(v|volts?)|мкв|ìêâ"),
    1e-9: re.compile(r"(n|nano)(v|volts?)"),
}
_NAMES = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts", 1e-9: "nanovolts"}
_MAX_RANGE_IN_VOLTS = 10  # No amplifier's input range is wider.


def volts_in(unit: str) -> float | None:
    """Return the volts in one of a unit, or None if it is not known as a voltage."""
    plain = re.sub(r"[\s\0_.()\[\]-]", "", unit).casefold()
    return next((volts for volts, pattern in _SPELLINGS.items() if pattern.fullmatch(plain)), None)


def settle_units(opened: OpenedFile, stated: Mapping[str, str]) -> None:
    """Scale the channels, by the file's units or else by those ``stated`` elsewhere."""
    raw, kinds = opened.inst, channel_types(opened.inst)
    units = {name: unit for name, unit in opened.units.items() if kinds[name] != "stim"}
    volts: dict[str, float] = {}
    for name, unit in units.items():
        if factor := volts_in(unit.text) or volts_in(stated.get(name, "")):
            volts[name] = factor
    eeg = [name for name in units if kinds[name] == "eeg"]
    if unknown := {name: units[name] for name in eeg if name not in volts}:
        volts |= _assume_units(
            opened, unknown, {name: volts[name] for name in eeg if name in volts}
        )
    gains = np.array(
        [volts[name] / units[name].applied if name in volts else 1 for name in raw.ch_names]
    )
    if not np.allclose(gains, 1):
        opened.inst = scale(raw, gains)


def _assume_units(
    opened: OpenedFile, unknown: dict[str, Unit], known: dict[str, float]
) -> dict[str, float]:
    """Choose a unit for the electrodes that have none; other such channels are not EEG."""
    names = opened.inst.ch_names
    named = {name for name, match in zip(names, standard_names(names), strict=True) if match}
    majority = known if len(known) >= len(unknown) else unknown
    electrodes = named or majority.keys()
    units_of_electrodes = [volts for name, volts in known.items() if name in electrodes]
    # Where the electrodes have no unit, lacking one says nothing about a channel.
    assumed = [name for name in unknown if name in electrodes or not units_of_electrodes]
    if others := [name for name in unknown if name not in assumed]:
        set_types(opened.inst, dict.fromkeys(others, "misc"))
        opened.note(
            f"{listing(others)}: not taken for EEG, because the unit is not known as a voltage "
            f"({_spelled(unknown, others)}), while that of the electrodes is.",
            "channels",
        )
    if not assumed:
        return {}
    stated_range = float(np.median([unknown[name].max_magnitude for name in assumed]))
    if units_of_electrodes:
        volts, why = mode(units_of_electrodes), ", like the other electrodes"
    elif stated_range > _MAX_RANGE_IN_VOLTS:
        volts, why = 1e-6, f", because their range of {stated_range:g} is too wide for volts"
    else:
        volts, why = 1.0, ""
    opened.unit_known = False
    opened.note(
        f"the unit of {listing(assumed, 6)} is unknown ({_spelled(unknown, assumed)}). The "
        f"values are taken as {_NAMES[volts]}{why}. If they are not, amplitudes and limits on "
        "them are off: state the unit in the file."
    )
    return dict.fromkeys(assumed, volts)


def _spelled(units: dict[str, Unit], names: list[str]) -> str:
    texts = dict.fromkeys(units[name].text.strip("\0 ") for name in names)
    return listing((repr(text) if text else "blank" for text in texts), 6)
