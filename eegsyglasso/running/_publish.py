"""The end of a cohort's run: compare, draw, write."""

import hashlib
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd
from tqdm import tqdm

from data_loaders import Note, listing

from .. import __version__, storage
from ..groups import Comparison, Study, corrected, manifest, stack
from ..report import figures, pages
from ._workers import Failure, Runner

_TABLES = {
    "global_tests.tsv": "global_tests",
    "coupling_tests.tsv": "coupling_tests",
    "group_tests.tsv": "tests",
    "edge_tests.tsv": "edge_tests",
    "network_tests.tsv": "components",
}


def publish(out: Path, studies: dict[str, Study], run: Runner, progress: bool) -> None:
    """Write the tables, figures and report, and name in each study what it leaves over."""
    comparisons, several = corrected(studies), len(studies) > 1
    tables = _tables(studies, comparisons)

    plates = figures.by_band({band: figures.cohort_plates(c) for band, c in comparisons.items()})
    every = {f"{plate.name}.png": plate for some in plates.values() for plate in some}
    keys = dict.fromkeys(every, _key(studies, tables))
    images = storage.reusable(out, keys)
    images |= _draw([plate for name, plate in every.items() if name not in images], run, progress)

    files = tables | {name: images[name] for name in every}
    for band, study in studies.items():
        own = _tables({band: study}, {band: study.comparison}) if several else files
        study.leftovers.extend(storage.leftovers(study.folder, [*study.folders.values(), *own]))
        if several:
            around = storage.leftovers(out, [*studies, *files])
            study.leftovers.extend(f"../{name}" for name in around)
        if study.leftovers:
            text = (
                f"Left over from an earlier run in {study.folder.name}, and no part of this one: "
                f"{listing(study.leftovers, len(study.leftovers))}."
            )
            study.notes.append(Note(text, "leftover"))
        if several:
            marked = own | {storage.MANIFEST: manifest(study)}
            storage.publish_run(study.folder, marked, storage.MANIFEST, {})
    files[storage.REPORT] = pages.cohort_report(studies, comparisons, plates, images)
    marker = storage.BANDS if several else storage.MANIFEST
    index = {"format_version": storage.FORMAT_VERSION, "bands": list(studies)}
    files[marker] = storage.strict_json(index) if several else manifest(*studies.values())
    storage.retract(out)
    storage.publish_run(out, files, marker, keys)


def _tables(
    studies: Mapping[str, Study], comparisons: Mapping[str, Comparison]
) -> dict[str, bytes]:
    """Return the tables by file name; those of several bands have a last column ``band``."""
    failed = [(*row, band) for band, study in studies.items() for row in study.failed.items()]
    tables = {
        "subjects.tsv": stack(comparisons, "subjects"),
        "failed.tsv": pd.DataFrame(failed, columns=["subject", "reason", "band"]),
    }
    changes = {band: c.interaction for band, c in comparisons.items() if c.interaction}
    for name, table in _TABLES.items():
        tables[name] = stack(comparisons, table)
        if changes:
            tables[f"interaction_{name}"] = stack(changes, table)
    surplus = ["band"] * (len(studies) == 1)
    return {name: storage.tsv(table.drop(columns=surplus)) for name, table in tables.items()}


def _key(studies: Mapping[str, Study], tables: Mapping[str, bytes]) -> str:
    """Hash all that the group figures are drawn from."""
    digest = hashlib.sha256(__version__.encode() + b"".join(tables.values()))
    for study in studies.values():
        design = [study.contrast, study.within, study.covariates, study.predictor, study.variables]
        digest.update(storage.strict_json(design))
        for name in study.folders.values():
            digest.update((study.folder / name / storage.RESULT).read_bytes())
    return digest.hexdigest()


def _draw(plates: list[figures.Plate], run: Runner, progress: bool) -> dict[str, bytes]:
    """Draw the figures in parallel, and here any that a worker could not."""
    outcomes = run({plate.name: partial(figures.render, [plate]) for plate in plates})
    hidden = None if progress and plates else True
    bar = tqdm(outcomes, "Drawing", len(plates), False, unit="figure", disable=hidden)
    drawn = dict(iter(bar))
    images: dict[str, bytes] = {}
    for plate in plates:
        files = drawn[plate.name]
        images |= figures.render([plate]) if isinstance(files, Failure) else files
    return images
