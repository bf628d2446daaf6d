"""A cohort's results on disk."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import pandas as pd

from data_loaders import InputError

from ...storage import FORMAT_VERSION, StrPath, check_version, reading, strict_json, tsv
from .._result import Result, load_result
from ._compare import Comparison, compare_groups

MANIFEST = "cohort.json"


@dataclass(frozen=True, eq=False, repr=False)
class Study(Mapping[str, Result]):
    """A cohort's output folder, as a lazy mapping from subject ID to `Result`.

    Get one from `run_cohort` or `load_study`.

    Attributes
    ----------
    folder : pathlib.Path
    folders : dict
        The name of each finished subject's folder within it.
    failed : dict
        Why each of the other subjects could not be analysed.
    reused : list of str
        The subjects whose earlier fit was kept.
    notes : list of str
        About the cohort as a whole, such as the channels in common.
    contrast : list of str or None
        The groups asked to be compared.
    """

    folder: Path
    folders: dict[str, str]
    failed: dict[str, str] = field(default_factory=dict)
    reused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    contrast: list[str] | None = None
    _density: float | tuple[float, ...] | None = None

    @cached_property
    def comparison(self) -> Comparison:
        """The subjects' measures, and the tests between groups."""
        seed = next(iter(self.values())).settings.seed
        return compare_groups(self, self.contrast, seed=seed)

    def at_density(self, density: float | tuple[float, ...]) -> Self:
        """Return the same fits, shown and compared at another density; see `Result.at_density`."""
        return replace(self, _density=density)

    def __getitem__(self, subject: str) -> Result:
        result = load_result(self.folder / self.folders[subject] / "result.npz")
        return result if self._density is None else result.at_density(self._density)

    def __iter__(self) -> Iterator[str]:
        return iter(self.folders)

    def __len__(self) -> int:
        return len(self.folders)

    def __repr__(self) -> str:
        return f"<Study of {len(self)} subjects in {self.folder}, {len(self.failed)} failed>"


def study_files(study: Study) -> dict[str, bytes]:
    """Return the cohort's tables and manifest, by file name."""
    comparison = study.comparison
    failed = pd.DataFrame(study.failed.items(), columns=["subject", "reason"])
    manifest = {name: getattr(study, name) for name in _STORED}
    return {
        "subjects.tsv": tsv(comparison.subjects),
        "group_tests.tsv": tsv(comparison.tests),
        "edge_tests.tsv": tsv(comparison.edge_tests),
        "network_tests.tsv": tsv(comparison.components),
        "failed.tsv": tsv(failed),
        MANIFEST: strict_json({"format_version": FORMAT_VERSION, **manifest}),
    }


_STORED = ("folders", "failed", "reused", "notes", "contrast")


def load_study(folder: StrPath) -> Study:
    """Open the output of a finished cohort run.

    Parameters
    ----------
    folder : str or path

    Returns
    -------
    Study
    """
    path = Path(folder, MANIFEST)
    if not path.exists():
        raise InputError(f"{folder} holds no finished cohort run: {MANIFEST} is missing.")
    with reading(path):
        manifest = json.loads(path.read_bytes())
        check_version(path, manifest["format_version"])
        return Study(Path(folder), **{name: manifest[name] for name in _STORED})
