"""A cohort's results on disk."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from data_loaders import InputError, kind_of

from ..storage import (
    BANDS,
    FORMAT_VERSION,
    MANIFEST,
    StrPath,
    check_version,
    reading,
    strict_json,
    with_kinds,
)
from ..subject import Result, load_result
from ._collect import collect
from ._compare import compare
from ._comparison import Comparison
from .planning import Question

# The fields of a study that each format of its manifest stores. Format 3 added none.
_FORMAT_1_FIELDS = ("folders", "failed", "reused", "notes", "contrast")
_FORMAT_2_FIELDS = (
    *_FORMAT_1_FIELDS,
    "within",
    "covariates",
    "predictor",
    "variables",
    "leftovers",
)
_N_PERMUTATIONS = 9999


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
    contrast, within : list of str or None
        The groups, and the conditions, asked to be compared.
    covariates : list of str
    predictor : str or None
    variables : dict
        The values of the covariates and the predictor, by name and subject.
    leftovers : list of str
        What an earlier run left in the folder, and this one does not vouch for.
    """

    folder: Path
    folders: dict[str, str]
    failed: dict[str, str] = field(default_factory=dict)
    reused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    contrast: list[str] | None = None
    _density: float | tuple[float, ...] | None = None
    within: list[str] | None = None
    covariates: list[str] = field(default_factory=list)
    predictor: str | None = None
    variables: dict[str, dict[str, Any]] = field(default_factory=dict)
    leftovers: list[str] = field(default_factory=list)

    @cached_property
    def comparison(self) -> Comparison:
        """The subjects' measures, and the tests of the design."""
        question = Question(self.contrast, self.within, self.covariates, self.predictor)
        collection = collect(self.values(), within=self.within is not None)
        table = pd.DataFrame(self.variables, index=list(self))
        seed = collection.first.settings.seed
        # The design was checked before the run, so what is wrong now is due to failed subjects.
        return compare(collection, question, table, _N_PERMUTATIONS, seed, strict=False)

    def at_density(self, density: float | tuple[float, ...]) -> Self:
        """Return the same fits, shown and compared at another density; see `Result.at_density`."""
        return replace(self, _density=density)

    def with_leftovers(self, leftovers: list[str], notes: list[str]) -> Self:
        """Return the study with other `leftovers` and `notes`, without running its tests again.

        Parameters
        ----------
        leftovers, notes : list of str

        Returns
        -------
        Study
        """
        study = replace(self, leftovers=leftovers, notes=notes)
        # This is where `cached_property` keeps the comparison, which depends on neither field.
        if "comparison" in vars(self):
            vars(study)["comparison"] = self.comparison
        return study

    def __getitem__(self, subject: str) -> Result:
        result = load_result(self.folder / self.folders[subject] / "result.npz")
        return result if self._density is None else result.at_density(self._density)

    def __iter__(self) -> Iterator[str]:
        return iter(self.folders)

    def __len__(self) -> int:
        return len(self.folders)

    def __repr__(self) -> str:
        return f"<Study of {len(self)} subjects in {self.folder}, {len(self.failed)} failed>"


def manifest(study: Study) -> bytes:
    """Return the content of the file from which `load_study` opens a study."""
    fields = {name: getattr(study, name) for name in _FORMAT_2_FIELDS}
    kinds = list(map(kind_of, study.notes))
    return strict_json({"format_version": FORMAT_VERSION, **fields, "note_kinds": kinds})


def load_study(folder: StrPath) -> Study:
    """Open the output of a finished cohort run.

    Parameters
    ----------
    folder : str or path
        After a run of several bands, the folder of one of them.

    Returns
    -------
    Study
    """
    path = Path(folder, MANIFEST)
    if not path.exists():
        message = f"{folder} holds no finished cohort run: {MANIFEST} is missing."
        if Path(folder, BANDS).exists():
            message += " It holds several bands; name one's folder."
        raise InputError(message)
    with reading(path):
        stored = json.loads(path.read_bytes())
        version = stored["format_version"]
        check_version(path, version)
        names = _FORMAT_1_FIELDS if version == 1 else _FORMAT_2_FIELDS
        fields = {name: stored[name] for name in names}
        if version > 1:
            fields["notes"] = with_kinds(fields["notes"], stored["note_kinds"])
        return Study(Path(folder), **fields)
