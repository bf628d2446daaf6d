"""All that a report shows, gathered by the run that writes it."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from .._types import Array
from ..groups import Comparison, Plan, Study
from ..subject import Result

if TYPE_CHECKING:  # A run imports these two packages only if it is asked for them.
    from ..cortex import Cortex
    from ..prediction import Prediction


@dataclass(frozen=True, eq=False)
class CohortContents:
    """What a cohort's report and its summary on the terminal are made from.

    Attributes
    ----------
    studies : mapping of Study
        By the name of the band.
    comparisons : mapping of Comparison
        By band, and already corrected over the bands.
    prediction : Prediction, optional
    cortex : mapping of Cortex
        By band; empty if the sources were not located.
    images : mapping of bytes
        The PNG files that were drawn, by name. The report does without any that is missing.
    notes : sequence of str
        About the run itself, such as a figure that could not be drawn.
    command : str, optional
        The shell command, or the Python call, that repeats the run.
    """

    studies: Mapping[str, Study]
    comparisons: Mapping[str, Comparison]
    prediction: "Prediction | None" = None
    cortex: Mapping[str, "Cortex"] = field(default_factory=dict)
    images: Mapping[str, bytes] = field(default_factory=dict)
    notes: Sequence[str] = ()
    command: str | None = None

    @property
    def first(self) -> Comparison:
        """The first band's comparison, which stands for the design."""
        return next(iter(self.comparisons.values()))

    @cached_property
    def first_results(self) -> dict[str, Result]:
        """By band, one subject's result, which stands for the settings of all."""
        return {band: next(iter(study.values())) for band, study in self.studies.items()}

    @property
    def interactions(self) -> dict[str, Comparison]:
        """By band, the tests of whether a change differs between groups; often there are none."""
        return {
            band: comparison.interaction
            for band, comparison in self.comparisons.items()
            if comparison.interaction is not None
        }

    @property
    def designs(self) -> list[Mapping[str, Comparison]]:
        """The comparisons by band of the main design, and then those of any interaction."""
        if self.interactions:
            return [self.comparisons, self.interactions]
        return [self.comparisons]

    @property
    def names(self) -> list[str]:
        """The user's own words that figures show."""
        first = self.first
        columns = (first.subjects[name].dropna() for name in ("subject", "group", "condition"))
        return [*itertools.chain(*columns), *first.labels, *first.variables.columns]

    @property
    def simulated(self) -> bool:
        """Whether any subject is simulated."""
        return bool(self.first.subjects["simulated"].any())


@dataclass(frozen=True, eq=False)
class SubjectContents:
    """What one subject's report and its summary on the terminal are made from.

    Attributes
    ----------
    results : mapping of Result
        By the name of the band.
    cortex, images, notes, command
        As in `CohortContents`.
    """

    results: Mapping[str, Result]
    cortex: Mapping[str, "Cortex"] = field(default_factory=dict)
    images: Mapping[str, bytes] = field(default_factory=dict)
    notes: Sequence[str] = ()
    command: str | None = None

    @property
    def first(self) -> Result:
        """The first band's result, which stands for the recording."""
        return next(iter(self.results.values()))

    @property
    def names(self) -> list[str]:
        """The user's own words that figures show."""
        return [self.first.title, *self.first.labels]


def plan_of(comparison: Comparison) -> Plan:
    """Return who was compared with whom. Only a comparison that was made by hand lacks that."""
    assert comparison.plan is not None
    return comparison.plan


def couplings_of(comparison: Comparison, view: str) -> Array:
    """Return every subject's values of one view, shape (n_subjects, n_pairs)."""
    assert comparison.couplings is not None
    return comparison.couplings.values[view]
