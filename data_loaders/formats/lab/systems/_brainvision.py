"""BrainVision: segments, markers in any encoding, units, and files that were renamed."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath
from statistics import mode

import mne

from ...._errors import UnreadableError, listing
from ....channels import channel_types, set_types, standard_names
from .._marks import annotate
from .._opened import OpenedFile, Segments, Unit, decode_label
from .._units import volts_in

_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
_CHANNEL_FIELDS = ("name", "reference", "resolution", "unit")
_MARKER_FIELDS = ("type", "description", "position", "length", "channel", "date")


def open_brainvision(path: Path) -> OpenedFile:
    """Open a .vhdr or .ahdr file."""
    sections = _sections(path)
    common = sections.get("common infos", {}) | sections.get("binary infos", {})
    if common.get("usebigendianorder", "").upper() == "YES":
        raise UnreadableError("its samples are big-endian, which MNE misreads. Export it again.")
    data = _find_companion(path, common.get("datafile", ""), (".eeg", ".dat", ".seg"))
    overrides: dict[str, object] = {"marker_fname": False}  # The markers are read below.
    if data:
        overrides["data_fname"] = str(data)
    raw = mne.io.read_raw_brainvision(path, overrides=overrides, verbose="error")
    opened = OpenedFile(path, raw)
    if data and data.stem != path.stem and path.with_suffix(data.suffix).exists():
        opened.note(
            f"its samples are read from {data.name}, which it names, and not from "
            f"{path.with_suffix(data.suffix).name}. Correct DataFile if the files were renamed."
        )
    _check_size(opened, common)
    _record_units(opened, sections["channel infos"])
    _restore_electrodes(opened, sections.get("coordinates", {}))
    opened.reference = _usual_reference(sections["channel infos"])

    named = common.get("markerfile", "")
    if markers := _find_companion(path, named, (".vmrk", ".amrk")):
        _annotate(opened, markers)
    elif named:
        opened.note(f"its marker file {named} is missing, so its events and breaks are unknown.")
    length = int(common.get("segmentdatapoints") or 0)
    segmented = common.get("segmentationtype", "").upper() in ("MARKERBASED", "FIXTIME")
    if common.get("averaged", "").upper() == "YES":
        opened.note("it holds an average of trials, and not the trials themselves.", "quality")
    elif segmented and 0 < length < raw.n_times:
        opened.segments = Segments(range(0, raw.n_times, length), length)
    return opened


def _sections(path: Path) -> dict[str, dict[str, str]]:
    """Read a header or marker file, with sections and keys in lower case."""
    sections: dict[str, dict[str, str]] = {}
    entries: dict[str, str] = {}
    for line in map(decode_label, path.read_bytes().splitlines()):
        if title := re.fullmatch(r"\[(.*)\]", line.strip()):
            entries = sections.setdefault(title[1].lower(), {})
        elif entry := re.fullmatch(r"(\w+)\s*=(.*)", line.strip()):
            key = entry[1].lower()
            # Marker files that were pasted together repeat their numbers.
            entries[f"{key} {len(entries)}" if key in entries else key] = entry[2].strip()
    return sections


def _find_companion(header: Path, named: str, suffixes: tuple[str, ...]) -> Path | None:
    """Find the file that a header names, or else the one that was renamed along with it."""
    name = PureWindowsPath(named.replace("$b", header.stem))
    places = [header.parent / named, header.parent / name.name]
    places += [header.with_suffix(suffix) for suffix in (name.suffix, *suffixes) if suffix]
    return next((place for place in places if place.is_file()), None)


def _fields(entry: str, names: tuple[str, ...]) -> dict[str, str]:
    r"""Name the fields of an entry, in which ``\1`` stands for a comma. Absent ones are empty."""
    cells = [cell.replace(r"\1", ",") for cell in entry.split(",")]
    return dict.fromkeys(names, "") | dict(zip(names, cells, strict=False))


def _check_size(opened: OpenedFile, common: dict[str, str]) -> None:
    raw, data = opened.inst, opened.inst.filenames[0]
    is_cut_off = int(common.get("datapoints") or 0) > raw.n_times
    sample_bytes = _SAMPLE_BYTES.get(common.get("binaryformat", ""))
    if common["dataformat"] == "BINARY" and sample_bytes:
        n_stored = len(raw.ch_names)
        if opened.path.suffix == ".ahdr":
            n_stored += 1  # Its data file has a channel that the header does not list.
        is_cut_off |= data.stat().st_size % (sample_bytes * n_stored) != 0
    if not is_cut_off:
        return
    # Where one channel follows another, only the whole file shows where each begins.
    if common["dataorientation"] == "VECTORIZED":
        raise UnreadableError(f"{data.name} is cut off. Download or copy it again.")
    opened.note(f"{data.name} is cut off. The {raw.n_times} whole samples are used.")


def _record_units(opened: OpenedFile, entries: dict[str, str]) -> None:
    for number, channel in enumerate(opened.inst.info["chs"], 1):
        unit = _fields(entries[f"ch{number}"], _CHANNEL_FIELDS)["unit"]
        opened.units[channel["ch_name"]] = Unit(unit or "µV", applied=channel["range"])


def _usual_reference(entries: dict[str, str]) -> str:
    """Return what most channels give as their reference, which is often nothing."""
    return mode(_fields(entry, _CHANNEL_FIELDS)["reference"] for entry in entries.values())


def _restore_electrodes(opened: OpenedFile, coordinates: dict[str, str]) -> None:
    """Make EEG again of the electrodes that MNE demotes for their unit or position."""
    raw, kinds = opened.inst, channel_types(opened.inst)
    voltages = [name for name, unit in opened.units.items() if volts_in(unit.text)]
    demoted = [name for name in voltages or raw.ch_names if kinds[name] == "misc"]
    electrodes = dict(zip(raw.ch_names, standard_names(raw.ch_names), strict=True))
    placed = set()
    for number, name in enumerate(raw.ch_names, 1):
        radius, *_ = coordinates.get(f"ch{number}", "0").split(",")
        if float(radius):
            placed.add(name)
    # Among channels with a position, one without is usually an eye or the heart.
    restored = [name for name in demoted if electrodes[name] or name in placed or not placed]
    set_types(raw, dict.fromkeys(restored, "eeg"))
    if rest := [name for name in demoted if name not in restored]:
        text = f"{listing(rest)}: not taken for EEG, because the header gives no position."
        opened.note(text, "channels")


def _annotate(opened: OpenedFile, path: Path) -> None:
    raw, sfreq = opened.inst, opened.inst.info["sfreq"]
    onsets, durations, names = [], [], []
    for key, entry in _sections(path).get("marker infos", {}).items():
        marker = _fields(entry, _MARKER_FIELDS)
        if not marker["position"].strip().lstrip("-").isdigit():
            raise UnreadableError(f"marker {key} of {path.name} has no position. Correct it.")
        sample = int(marker["position"]) - 1
        starts_segment = marker["type"] == "New Segment"
        if starts_segment and raw.info["meas_date"] is None:
            with suppress(ValueError):
                date = datetime.strptime(marker["date"].strip(), "%Y%m%d%H%M%S%f")
                raw.set_meas_date(date.replace(tzinfo=UTC))
        if starts_segment and sample <= 0:
            continue  # Every file starts with one, which is no break.
        onsets.append(sample / sfreq)
        durations.append(int(marker["length"]) / sfreq if marker["length"].isdigit() else 0)
        names.append(f"{marker['type']}/{marker['description']}")
    annotate(opened, mne.Annotations(onsets, durations, names))
