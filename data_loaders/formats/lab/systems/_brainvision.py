"""BrainVision: segments, markers in any encoding, units, and files that were renamed."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path, PureWindowsPath

import mne
import numpy as np

from ...._errors import UnreadableError, listing
from ....channels import standard_names
from .._marks import annotate
from .._opened import Opened, Segments, Unit, decode_label
from .._units import volts_in

_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}


def open_brainvision(path: Path) -> Opened:
    """Open a .vhdr or .ahdr file."""
    sections = _sections(path)
    common = sections.get("common infos", {}) | sections.get("binary infos", {})
    if common.get("usebigendianorder", "").upper() == "YES":
        raise UnreadableError("its samples are big-endian, which MNE misreads. Export it again.")
    data = _beside(path, common.get("datafile", ""), (".eeg", ".dat", ".seg"))
    overrides = {"marker_fname": False} | ({"data_fname": str(data)} if data else {})
    raw = mne.io.read_raw_brainvision(path, overrides=overrides, verbose="error")
    opened = Opened(path, raw)
    if data and data.stem != path.stem and path.with_suffix(data.suffix).exists():
        opened.note(
            f"its samples are read from {data.name}, which it names, and not from "
            f"{path.with_suffix(data.suffix).name}. Correct DataFile if the files were renamed."
        )
    _check_size(opened, common)
    _describe_channels(opened, sections)

    named = common.get("markerfile", "")
    if markers := _beside(path, named, (".vmrk", ".amrk")):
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


def _beside(header: Path, named: str, suffixes: tuple[str, ...]) -> Path | None:
    """Find the file that a header names, or else the one that was renamed along with it."""
    name = PureWindowsPath(named.replace("$b", header.stem))
    places = [header.parent / named, header.parent / name.name]
    places += [header.with_suffix(suffix) for suffix in (name.suffix, *suffixes) if suffix]
    return next((place for place in places if place.is_file()), None)


def _check_size(opened: Opened, common: dict[str, str]) -> None:
    raw, data = opened.inst, opened.inst.filenames[0]
    declared = int(common.get("datapoints") or 0)
    stored = len(raw.ch_names) + (opened.path.suffix == ".ahdr")
    width = _BYTES.get(common.get("binaryformat", "")) if common["dataformat"] == "BINARY" else 0
    if declared <= raw.n_times and not (width and data.stat().st_size % (width * stored)):
        return
    # One channel after another: without its end, no one knows where each begins.
    if common["dataorientation"] == "VECTORIZED":
        raise UnreadableError(f"{data.name} is cut off. Download or copy it again.")
    opened.note(f"{data.name} is cut off. The {raw.n_times} whole samples are used.")


def _describe_channels(opened: Opened, sections: dict[str, dict[str, str]]) -> None:
    """Record the units, and restore electrodes that MNE demotes for their unit or position."""
    raw = opened.inst
    for number, channel in enumerate(raw.info["chs"], 1):
        unit = [*sections["channel infos"][f"ch{number}"].split(","), "", ""][3]
        opened.units[channel["ch_name"]] = Unit(unit or "µV", channel["range"])
    voltages = [name for name, unit in opened.units.items() if volts_in(unit.text)]
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    electrodes = dict(zip(raw.ch_names, standard_names(raw.ch_names), strict=True))
    demoted = [name for name in voltages or raw.ch_names if kinds[name] == "misc"]
    # Among channels with a position, one without is usually an eye or the heart.
    placed = {
        name
        for number, name in enumerate(raw.ch_names, 1)
        if float(sections.get("coordinates", {}).get(f"ch{number}", "0").split(",")[0])
    }
    restored = [name for name in demoted if electrodes[name] or name in placed or not placed]
    raw.set_channel_types(dict.fromkeys(restored, "eeg"), on_unit_change="ignore", verbose="error")
    if rest := [name for name in demoted if name not in restored]:
        text = f"{listing(rest)}: not taken for EEG, because the header gives no position."
        opened.note(text, "channels")


def _annotate(opened: Opened, path: Path) -> None:
    raw, rows = opened.inst, []
    for key, entry in _sections(path).get("marker infos", {}).items():
        # Type, description, position, length, channel, date.
        cells = [cell.replace(r"\1", ",") for cell in entry.split(",")] + [""] * 5
        if not cells[2].strip().lstrip("-").isdigit():
            raise UnreadableError(f"marker {key} of {path.name} has no position. Correct it.")
        sample, length = int(cells[2]) - 1, int(cells[3]) if cells[3].isdigit() else 0
        if cells[0] == "New Segment" and raw.info["meas_date"] is None:
            with suppress(ValueError):
                date = datetime.strptime(cells[5].strip(), "%Y%m%d%H%M%S%f")
                raw.set_meas_date(date.replace(tzinfo=UTC))
        if cells[0] != "New Segment" or sample > 0:
            rows.append((sample, length, f"{cells[0]}/{cells[1]}"))
    times = np.array([row[:2] for row in rows]).reshape(-1, 2).T / raw.info["sfreq"]
    annotate(opened, mne.Annotations(times[0], times[1], [row[2] for row in rows]))
