"""Bring channels into volts, however their unit is spelled, and say what had to be assumed."""

import re
from collections.abc import Mapping
from statistics import mode

import numpy as np

from ..._errors import listing
from ...channels import standard_names
from ._opened import Opened, Unit
from ._views import scale

# Micro comes as a Latin, Greek or Cyrillic letter, and garbled from Shift JIS, DOS and UTF-8.
_VOLTS = {
    1.0: re.compile(r"v|volts?"),
    1e-3: re.compile(r"(m|milli)(v|volts?)|мв"),
    1e-6: re.compile(r"(u|â?μ|mu|mc|mk|mi[ck]ro?|ƒê|æ)(v|volts?)|мкв|ìêâ"),
    1e-9: re.compile(r"(n|nano)(v|volts?)"),
}
_NAMES = {1.0: "volts", 1e-3: "millivolts", 1e-6: "microvolts", 1e-9: "nanovolts"}
_MOST_VOLTS = 10  # No amplifier's input range is wider.


def volts_in(unit: str) -> float | None:
    """Return the volts in one of a unit, or None if it is not known as a voltage."""
    plain = re.sub(r"[\s\0_.()\[\]-]", "", unit).casefold()
    return next((volts for volts, pattern in _VOLTS.items() if pattern.fullmatch(plain)), None)


def settle_units(opened: Opened, stated: Mapping[str, str]) -> None:
    """Scale the channels, by the file's units or else by those ``stated`` elsewhere."""
    raw = opened.inst
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    units = {name: unit for name, unit in opened.units.items() if kinds[name] != "stim"}
    volts = {
        name: found
        for name, unit in units.items()
        if (found := volts_in(unit.text) or volts_in(stated.get(name, "")))
    }
    if unknown := {n: unit for n, unit in units.items() if n not in volts and kinds[n] == "eeg"}:
        volts |= _assume(opened, unknown, {n: v for n, v in volts.items() if kinds[n] == "eeg"})
    gains = np.array([volts[n] / units[n].applied if n in volts else 1 for n in raw.ch_names])
    if not np.allclose(gains, 1):
        opened.inst = scale(raw, gains)


def _assume(opened: Opened, unknown: dict[str, Unit], known: dict[str, float]) -> dict[str, float]:
    """Choose a unit for the electrodes that have none; other such channels are not EEG."""
    names = opened.inst.ch_names
    named = {name for name, match in zip(names, standard_names(names), strict=True) if match}
    electrodes = named or (known.keys() if len(known) >= len(unknown) else unknown.keys())
    peers = [volts for name, volts in known.items() if name in electrodes]
    # Where the electrodes have no unit, lacking one says nothing about a channel.
    doubtful = [name for name in unknown if name in electrodes or not peers]
    if others := [name for name in unknown if name not in doubtful]:
        opened.inst.set_channel_types(
            dict.fromkeys(others, "misc"), on_unit_change="ignore", verbose="error"
        )
        opened.note(
            f"{listing(others)}: not taken for EEG, because the unit is not known as a voltage "
            f"({_spelled(unknown, others)}), while that of the electrodes is.",
            "channels",
        )
    if not doubtful:
        return {}
    reach = float(np.median([unknown[name].reach for name in doubtful]))
    if peers:
        volts, why = mode(peers), ", like the other electrodes"
    elif reach > _MOST_VOLTS:
        volts, why = 1e-6, f", because their range of {reach:g} is too wide for volts"
    else:
        volts, why = 1.0, ""
    opened.note(
        f"the unit of {listing(doubtful, 6)} is unknown ({_spelled(unknown, doubtful)}). The "
        f"values are taken as {_NAMES[volts]}{why}. If they are not, amplitudes and limits on "
        "them are off: state the unit in the file."
    )
    return dict.fromkeys(doubtful, volts)


def _spelled(units: dict[str, Unit], names: list[str]) -> str:
    texts = dict.fromkeys(units[name].text.strip("\0 ") for name in names)
    return listing((repr(text) if text else "blank" for text in texts), 6)
