"""Redraw stored results."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

import typer

from data_loaders import InputError

from .. import plotting
from ..groups import Study, corrected, load_study
from ..report import figures
from ..storage import BANDS, MANIFEST, check_writable, lock, reading, write_files
from ..subject import Result, load_result

Density = tuple[float, ...] | None


def redraw(paths: list[Path], out: Path, density: Density, formats: str) -> None:
    """Write the figures of one subject, two subjects or a cohort."""
    asked = [name.strip().lower() for name in formats.split(",")]
    if unknown := set(asked) - {*figures.FORMATS, "html"}:
        raise InputError(f"There is no format {min(unknown)!r}. Use png, svg, pdf or html.")
    if len(paths) > 2:
        raise InputError(f"Give one result, or two to compare; got {len(paths)}.")
    check_writable(out)
    is_cohort = len(paths) == 1 and any((paths[0] / name).exists() for name in (MANIFEST, BANDS))
    if "html" in asked and (is_cohort or len(paths) > 1):
        raise InputError("html, the interactive glass brain, is for a single subject.")

    files: dict[str, bytes] = {}
    results: Iterable[Result]
    if is_cohort:
        studies = _load_bands(paths[0], density)
        by_band = {band: figures.cohort_figures(own) for band, own in corrected(studies).items()}
        wanted = [figure for own in figures.by_band(by_band).values() for figure in own]
        results = (result for study in studies.values() for result in study.values())
    elif len(paths) == 2:
        first, second = (_load_result(path, density) for path in paths)
        results, wanted = [first, second], figures.pair_figures(first, second)
    else:
        only = _load_result(paths[0], density)
        results, wanted = [only], figures.all_subject_figures(only)
        if "html" in asked:
            files["glass_brain.html"] = _interactive_brain(only)
    if pictures := [name for name in asked if name != "html"]:
        files |= figures.render(wanted, pictures)

    with lock(out, wait=True):
        write_files(out, files)
    for result in results:
        for sentence in result.shortfalls():
            typer.echo(f"{result.subject}: {sentence} More need a refit.")
    typer.echo(f"Wrote to {out}: {', '.join(files)}")


def _interactive_brain(result: Result) -> bytes:
    page = plotting.view_glass_brain(result).get_standalone()
    # nilearn links to its icon on the web, and the page must request nothing.
    return re.sub(r'<link rel="icon".*?>', "", page, flags=re.DOTALL).encode()


def _load_bands(folder: Path, density: Density) -> dict[str, Study]:
    """Return a cohort's study of each band. That of a single band needs no name."""
    index = folder / BANDS
    if (folder / MANIFEST).exists():
        return {"": _load_study(folder, density)}
    with reading(index):
        bands = json.loads(index.read_bytes())["bands"]
        folders = {band: folder / band for band in bands}
    return {band: _load_study(own, density) for band, own in folders.items()}


def _load_study(folder: Path, density: Density) -> Study:
    study = load_study(folder)
    return study.at_density(density) if density else study


def _load_result(path: Path, density: Density) -> Result:
    result = load_result(path)
    return result.at_density(density) if density else result
