"""Decide which channels are scalp electrodes."""

import re
from collections.abc import Iterator, Mapping, Sequence

import mne

from .._notes import Note
from ._names import (
    UCI_OTHER_CHANNELS,
    clean_labels,
    is_bipolar,
    is_electrode,
    split_electrode,
    without_prefix,
)
from ._nets import electrode_numbers, net_vertex

SCALP_TYPES = ("eeg", "csd")

_REASONS = {
    "stim": "trigger channel",
    "eog": "eye channel",
    "ecg": "heart channel",
    "emg": "muscle channel",
    "misc": "not a scalp electrode",
}


def _words(*lines: str) -> re.Pattern[str]:
    """Match any of these words; a star stands for any letters."""
    return re.compile("|".join(" ".join(lines).split()).replace("*", "[A-Z]*"))


# The words of names in upper case, which digits and punctuation divide. The first type counts.
_TYPES = {
    "eog": _words("*EOG* *EYE* HEO* VEO* LHE RHE LOC ROC LUC RLC IO SO LO OCUL* CANTH* BLINK*"),
    "ecg": _words("*ECG* *EKG*"),
    "emg": _words(
        "*EMG* CHIN* *LEG LEGS LEGL LEGR ARM ARMS LARM RARM LAT RAT TIB* SUBM* MENT MENTAL* MASS",
        "MASSETER* DELT DELTOID* PLM*",
    ),
    "misc": _words(
        # spare and auxiliary inputs, and electrodes that are not on the scalp
        "EXG AUX* BIP BIPOLAR DC MISC SPARE UNUSED EMPTY ANALOG* DIGITAL* OTHER ERG ERGO PG SP",
        "EXT EXTERNAL ADC AIN ANA NC GND GROUND CMS DRL CM",
        # the body and its sleep
        "GSR EDA SCR SCL RESP* PLET* PPG BVP TEMP TEMPERATURE SPO SAO OSAT SAT SATURATION OX",
        "OXI* OXY* OXSTAT PULS* PR HR HEART* BEAT IBI RRI HRV BP PTT NIBP CO ETCO TCCO CAPNO*",
        "*FLOW* NAF NASAL* ORAL ORONASAL CANNULA THERM* AIR THO THOR* CHEST ABD* EFFORT BELT RIP*",
        "SUM XSUM *SNOR* SOUND MIC MICRO* AUDIO POS POSITION BODY* ACTIVITY MOVE* MOTION GRAV*",
        "*PRES *PRESS *PRESSURE PTAF CPAP IPAP EPAP LEAK* TIDAL* VOLUME PHASE LIGHT LUX PHOT*",
        "HYPNO* STAGE BURSTS SUPPR SKIN EDR BREATH* *DIODE",
        # motion sensors
        "ACC* *ACCEL* GYR* *GYRO* MAG MAGN MAGNET* MAGX MAGY MAGZ MOT QUAT* DIR OPTICS IMU",
        "ORIENT* PITCH ROLL YAW TILT COMPASS FORCE GONIO* JOYSTICK",
        # other ways to measure the brain and the eyes
        "MEG* REFMAG REFGRAD GRAD OPM CHPI HPI HLC UADC UDIO HADC SCLK IAS SYS SYST",
        "*NIRS HBO HBR HBT HHB SEEG IEEG ECOG DBS LFP GAZE* *PUPIL* XPOS YPOS",
        # the amplifier's own state
        "COUNT* INTERPOLATED *CQ EQ HSI QUALITY BATT* *TIMESTAMP* TIME TIMES SAMPLE* PACKET*",
        "PACKAGE* INDEX SYNC* VALID* HEADBANDON IMP IMPEDANCE* RSSI FWBUFFERSIZE FWCLOCKTIME",
        "MARK MKR XYZ ANNOTATION* MARKERINDEX MARKERTYPE MARKERHARDWARE ELEMENTS",
        "RESIST*",
        # what a headset derives from the EEG
        "POW PM MELLOW CONCENTRATION ATTENTION MEDITATION",
    ),
    "stim": _words("STI STIM STIMULUS STATUS TRIG TRIGGER* TRG MARKER* EVENT EVENTS DIN TTL UPPT"),
}
_TRIGGER = _words("STI STIM STATUS TRIG TRIGGER TRIGGERS TRG MARKER MARKERS EVENT EVENTS")
_BAND = _words("DELTA THETA ALPHA BETA* GAMMA")
_RECORDED_AGAINST = _words("GND GROUND CMS DRL CM EXT BIP BIPOLAR DC")
# Nihon Kohden calls its other inputs POL, and marks those of the reference with $.
_POLYGRAPH = re.compile(r"POL\s+(\$|X\d|E$|BN|0V)")
# CTF's MEG sensors are named by side and region (MLC11), KIT's by number (AG001), and those of
# near-infrared light by source and detector (S1_D1).
_OTHER_SENSOR = re.compile(r"(M[LRZ][CFOPT]\d\d|AG\d{3}|S\d+[_-]D\d+)(?![A-Z\d])")
_SPARE = re.compile(r"(X|EX|IN|EL)\s?\d+\+?(-.*)?")
# An input's bare number is a spare one only where most channels are named as electrodes.
_BARE_NUMBER = re.compile(r"(EEG|CH|CHAN|CHANNEL|INPUT)?[\s_.-]?\d+(-.*)?")
_AXES = "XYZ"
_EARS = re.compile(r"[AM][12]-[AM][12]")
_SLEEP_EYE = re.compile(r"E[12](\W+(?P<reference>[A-Z]+\d?))?")
_MIN_NAMED_CAP = 8  # This many 10-05 electrodes show that a cap is named by that system.


def type_from_name(name: str) -> str | None:
    """Return the MNE type of a channel whose name shows that it is not EEG."""
    if is_electrode(name):
        return None
    if _POLYGRAPH.match(name.strip().upper()):
        return "misc"
    bare = without_prefix(name).upper()
    if _OTHER_SENSOR.match(bare):
        return "misc"
    # A capital letter may start a word too, as in RightAux.
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", without_prefix(name)).upper()
    words = re.findall("[A-Z]+", f"{bare} {spaced}")
    if any(split_electrode(part) for part in re.findall(r"[A-Z\d]+", bare)):
        if any(_BAND.fullmatch(word) for word in words):  # A headset's band power: Alpha_TP9.
            return "misc"
        words = [word for word in words if not _RECORDED_AGAINST.fullmatch(word)]
    for kind, known in _TYPES.items():
        if any(known.fullmatch(word) for word in words):
            # "Trigger Sync" is a trigger, although its second word is that of a spare input.
            return "stim" if kind == "misc" and _TRIGGER.fullmatch(words[0]) else kind
    return None


def type_from_description(description: str) -> str | None:
    """Return the MNE type of a channel whose type, as a file words it, is not EEG."""
    word = description.strip().upper()
    if word in ("EXG", "EEG"):  # ExG is any voltage from the body.
        return None
    return "misc" if word == "FID" else type_from_name(word)  # EEGLAB lists fiducials as channels.


def types_from_names(names: Sequence[str]) -> list[str | None]:
    """Return `type_from_name` of each, and of those that only the others show to be no EEG."""
    kinds = [
        by_others or type_from_name(name)
        for name, by_others in zip(names, _types_from_other_names(names), strict=True)
    ]
    # OpenBCI calls all its inputs EXG, so they are the EEG where nothing else is.
    is_exg = [without_prefix(name).upper().startswith("EXG") for name in names]
    if all(kinds) and sum(is_exg) > 1:
        return [None if exg else kind for exg, kind in zip(is_exg, kinds, strict=True)]
    return kinds


def _types_from_other_names(names: Sequence[str]) -> Iterator[str | None]:
    """Yield the type of each channel whose name is an electrode's in some caps, but not here."""
    labels = [label.upper() for label in clean_labels(names)]
    n_electrodes = sum(split_electrode(label) is not None for label in labels)
    has_net = any(number > 2 for number in electrode_numbers(labels))  # E1 and E2 may be eyes.
    is_bipolar_chain = any(is_bipolar(label) and not _EARS.fullmatch(label) for label in labels)
    is_uci = set(names) >= UCI_OTHER_CHANNELS
    vertex = (net_vertex(labels) or "").upper()
    is_named_cap = n_electrodes >= _MIN_NAMED_CAP
    n_bare_numbers = sum(_BARE_NUMBER.fullmatch(label) is not None for label in labels)
    motion = _axes_of_sensors(labels)
    for name, label in zip(names, labels, strict=True):
        eye = _SLEEP_EYE.fullmatch(without_prefix(name).upper())
        if eye and not has_net and (eye["reference"] or n_electrodes > 1 or is_bipolar_chain):
            yield "eog"
        elif (
            (is_uci and name in UCI_OTHER_CHANNELS)
            or (_EARS.fullmatch(label) and not is_bipolar_chain)
            or (is_named_cap and _SPARE.fullmatch(label))
            or (is_named_cap and _BARE_NUMBER.fullmatch(label) and n_bare_numbers < n_electrodes)
            or label in motion
            or (label in ("REF", "REFERENCE") and label != vertex)
        ):
            yield "misc"
        else:
            yield None


def _axes_of_sensors(labels: Sequence[str]) -> set[str]:
    """Find the labels that differ only in X, Y and Z, such as aX, aY and aZ."""
    present, found = set(labels), set()
    for label in labels:
        for match in re.finditer("X", label):
            axes = {label[: match.start()] + axis + label[match.end() :] for axis in _AXES}
            if axes <= present:
                found |= axes
    return {label for label in found if not split_electrode(label)}  # Fz is Fz beside Fx and Fy.


def correct_types(inst: mne.io.BaseRaw | mne.BaseEpochs) -> None:
    """Retype, in place, the channels that are typed as EEG though their names say otherwise."""
    named = types_from_names(inst.ch_names)
    changes = {
        name: new
        for name, old, new in zip(inst.ch_names, inst.get_channel_types(), named, strict=True)
        if new and old in SCALP_TYPES
    }
    set_types(inst, changes)


def channel_types(inst: mne.io.BaseRaw | mne.BaseEpochs) -> dict[str, str]:
    """Return the MNE type of each channel, by name."""
    return dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))


def set_types(inst: mne.io.BaseRaw | mne.BaseEpochs, types: Mapping[str, str]) -> None:
    """Give channels other MNE types, in place and without touching their samples."""
    if not types:
        return
    # MNE refuses to retype a channel that a projector uses, as an average reference does.
    projectors = list(inst.info["projs"])
    inst.info["projs"].clear()
    inst.set_channel_types(types, on_unit_change="ignore", verbose="error")
    inst.info["projs"].extend(projectors)


def excluded_channels(info: mne.Info) -> dict[str, str]:
    """Return why each channel that is not a usable scalp channel is left out."""
    excluded: dict[str, str] = {}
    for name, kind in zip(info.ch_names, info.get_channel_types(), strict=True):
        if kind not in SCALP_TYPES:
            excluded[name] = Note(_REASONS.get(kind, f"not scalp EEG (type {kind})"), "channels")
        elif name in info["bads"]:
            excluded[name] = Note("marked bad", "artefact")
    return excluded
