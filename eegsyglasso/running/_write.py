"""The last step of a run: draw the group figures, and write the tables and the report."""

import hashlib
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from data_loaders import Note, listing

from .. import __version__, storage
from ..groups import Comparison, Study, manifest
from ..report import figures, pages
from ._tables import cohort_tables
from ._workers import Failure, Workers


def write_cohort(
    out: Path, studies: Mapping[str, Study], comparisons: Mapping[str, Comparison], workers: Workers
) -> dict[str, Study]:
    """Write a run's own files, and return its studies with what their folders have left over."""
    tables = cohort_tables(studies, comparisons)
    by_band = figures.by_band(
        {band: figures.cohort_figures(comparison) for band, comparison in comparisons.items()}
    )
    wanted = [figure for of_band in by_band.values() for figure in of_band]
    keys = dict.fromkeys((figure.file_name for figure in wanted), _figure_key(studies, tables))
    images = storage.reusable(out, keys)
    images |= _draw([figure for figure in wanted if figure.file_name not in images], workers)
    files = tables | {name: images[name] for name in keys}

    if len(studies) == 1:
        ((band, study),) = studies.items()
        studies = {band: _with_leftovers(study, _leftovers(study, files))}
        marker, index = storage.MANIFEST, manifest(studies[band])
    else:
        around = [f"../{name}" for name in storage.leftovers(out, [*studies, *files])]
        studies = {band: _write_band(band, study, around) for band, study in studies.items()}
        marker = storage.BANDS
        index = storage.strict_json(
            {"format_version": storage.FORMAT_VERSION, "bands": list(studies)}
        )

    files[storage.REPORT] = pages.cohort_report(studies, comparisons, by_band, images)
    storage.retract(out)
    storage.publish_run(out, files | {marker: index}, marker, keys)
    return dict(studies)


def _write_band(band: str, study: Study, leftovers_around: list[str]) -> Study:
    """Write the folder of one of several bands, with tables corrected within that band only."""
    files = cohort_tables({band: study}, {band: study.comparison})
    study = _with_leftovers(study, _leftovers(study, files) + leftovers_around)
    files[storage.MANIFEST] = manifest(study)
    storage.publish_run(study.folder, files, storage.MANIFEST, keys={})
    return study


def _leftovers(study: Study, files: Iterable[str]) -> list[str]:
    return storage.leftovers(study.folder, [*study.folders.values(), *files])


def _with_leftovers(study: Study, leftovers: list[str]) -> Study:
    if not leftovers:
        return study
    note = Note(
        f"Left over from an earlier run in {study.folder.name}, and no part of this one: "
        f"{listing(leftovers, len(leftovers))}.",
        "leftover",
    )
    return study.with_leftovers(leftovers, [*study.notes, note])


def _figure_key(studies: Mapping[str, Study], tables: Mapping[str, bytes]) -> str:
    """Hash all that the group figures are drawn from, so that a rerun can keep them."""
    digest = hashlib.sha256(__version__.encode() + b"".join(tables.values()))
    for study in studies.values():
        design = [study.contrast, study.within, study.covariates, study.predictor, study.variables]
        digest.update(storage.strict_json(design))
        for name in study.folders.values():
            digest.update((study.folder / name / storage.RESULT).read_bytes())
    return digest.hexdigest()


def _draw(wanted: list[figures.ReportFigure], workers: Workers) -> dict[str, bytes]:
    """Draw the figures in parallel, and in this process any that a worker could not."""
    tasks = {figure.name: partial(figures.render, [figure]) for figure in wanted}
    images: dict[str, bytes] = {}
    for name, files in list(workers.run(tasks, "Drawing", unit="figure")):
        images |= tasks[name]() if isinstance(files, Failure) else files
    return images
