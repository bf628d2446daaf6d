"""The last step of a run: write the tables, the figures and the report."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from data_loaders import Note, listing

from .. import __version__, report, storage
from ..groups import Study, manifest
from ..report import CohortContents, figures
from ._drawing import Drawing
from ._explain import with_prediction, with_sources
from ._options import RunOptions
from ._tables import comparison_tables, explanation_tables
from ._workers import Workers


def write_cohort(
    out: Path, contents: CohortContents, options: RunOptions, workers: Workers
) -> CohortContents:
    """Write a run's own files, and return all that its report shows."""
    tables = comparison_tables(contents.studies, contents.comparisons)
    drawing = Drawing(out, _figure_key(contents.studies, tables), workers)
    drawing.start({band: figures.cohort_figures(c) for band, c in contents.comparisons.items()})
    # While the workers draw, this process does what else was asked for.
    if options.predict:
        contents = with_prediction(contents)
    if options.cortex:
        contents = with_sources(contents)
        drawing.finish()
        drawing.start({band: figures.cortex_figures(c) for band, c in contents.cortex.items()})
    tables |= explanation_tables(contents)
    drawing.finish()

    files = tables | drawing.images
    studies = _close_studies(out, contents.studies, files)
    notes = [*contents.notes, *drawing.notes]
    contents = replace(contents, studies=studies, images=drawing.images, notes=notes)
    index_name, index = _index(studies)
    files |= {storage.REPORT: report.cohort_page(contents), index_name: index}
    storage.retract(out)
    storage.publish_run(out, files, index_name, drawing.keys)
    return contents


def _close_studies(
    out: Path, studies: Mapping[str, Study], files: Iterable[str]
) -> dict[str, Study]:
    """Return the studies with their leftovers. Each of several bands gets its own tables here."""
    if len(studies) == 1:
        ((band, study),) = studies.items()
        return {band: _with_leftovers(study, _leftovers(study, files))}
    around = [f"../{name}" for name in storage.leftovers(out, [*studies, *files])]
    return {band: _write_band(band, study, around) for band, study in studies.items()}


def _index(studies: Mapping[str, Study]) -> tuple[str, bytes]:
    """Return the name and content of the file that marks a run as finished."""
    if len(studies) == 1:
        (study,) = studies.values()
        return storage.MANIFEST, manifest(study)
    content = {"format_version": storage.FORMAT_VERSION, "bands": list(studies)}
    return storage.BANDS, storage.strict_json(content)


def _write_band(band: str, study: Study, leftovers_around: list[str]) -> Study:
    """Write the folder of one of several bands, with tables corrected within that band only."""
    files = comparison_tables({band: study}, {band: study.comparison})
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
