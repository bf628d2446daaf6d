"""Redraw stored results."""

from collections.abc import Iterable
from pathlib import Path

import typer

from data_loaders import InputError

from .. import plotting
from ..groups import load_study
from ..report import figures
from ..storage import BANDS, MANIFEST, check_writable, lock, write_files
from ..subject import Result, load_result


def redraw(paths: list[Path], out: Path, density: tuple[float, ...] | None, formats: str) -> None:
    """Write the figures of one subject, two subjects or a cohort."""
    asked = [name.strip().lower() for name in formats.split(",")]
    if unknown := set(asked) - {*figures.FORMATS, "html"}:
        raise InputError(f"There is no format {min(unknown)!r}. Use png, svg, pdf or html.")
    if len(paths) > 2:
        raise InputError(f"Give one result, or two to compare; got {len(paths)}.")
    check_writable(out)
    files: dict[str, bytes] = {}
    results: Iterable[Result]
    if len(paths) == 1 and any((paths[0] / name).exists() for name in (MANIFEST, BANDS)):
        study = load_study(paths[0])
        study = study.at_density(density) if density else study
        plates, results = figures.cohort_plates(study.comparison), study.values()
    else:
        first, *other = results = [_load(path, density) for path in paths]
        if other:
            plates = figures.pair_plates(first, *other)
        else:
            plates = figures.report_plates(first)
            if "html" in asked:
                files["glass_brain.html"] = (
                    plotting.view_glass_brain(first).get_standalone().encode()
                )
    if "html" in asked and not files:
        raise InputError("html, the interactive glass brain, is for a single subject.")
    files |= figures.render(plates, [name for name in asked if name != "html"])
    with lock(out, wait=True):
        write_files(out, files)
    for result in results:
        for sentence in result.shortfalls():
            typer.echo(f"{result.subject}: {sentence} More need a refit.")
    typer.echo(f"Wrote to {out}: {', '.join(files)}")


def _load(path: Path, density: tuple[float, ...] | None) -> Result:
    result = load_result(path)
    return result.at_density(density) if density else result
