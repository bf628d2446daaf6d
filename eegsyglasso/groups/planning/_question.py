"""What a researcher asks of a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from data_loaders import InputError, listing


@dataclass(frozen=True)
class Question:
    """The design as it was asked for; see `compare_groups`."""

    contrast: Sequence[str] | None = None
    within: Sequence[str] | None = None
    covariates: Sequence[str] = ()
    predictor: str | None = None

    def __post_init__(self) -> None:
        # A caller may give one name, or the same name twice.
        names = [self.covariates] if isinstance(self.covariates, str) else self.covariates or ()
        object.__setattr__(self, "covariates", tuple(dict.fromkeys(names)))
        if self.within is not None and not _are_two_names(self.within):
            raise InputError(f"within must name two different conditions; got {self.within!r}.")
        if self.predictor in self.covariates:
            raise InputError(f"{self.predictor!r} cannot be both the predictor and a covariate.")

    @property
    def variables(self) -> list[str]:
        """The columns that the question names."""
        return [*self.covariates, self.predictor] if self.predictor else [*self.covariates]

    def check_against(self, subjects: pd.DataFrame) -> None:
        """Refuse groups and conditions that no subject has."""
        groups = sorted(subjects["group"].dropna().unique())
        contrast = self.contrast
        if contrast is not None and not (_are_two_names(contrast) and set(contrast) <= set(groups)):
            raise InputError(
                f"The contrast must name two different groups; got {', '.join(contrast)}. "
                f"Groups present: {', '.join(groups) or 'none'}."
            )
        conditions = sorted(subjects["condition"].dropna().unique())
        absent = [name for name in self.within or () if name not in conditions]
        if absent:
            raise InputError(
                f"No subject is of the condition {listing(map(repr, absent))}. "
                f"Conditions present: {listing(conditions) or 'none'}."
            )


def _are_two_names(names: Sequence[str]) -> bool:
    return not isinstance(names, str) and len(names) == len(set(names)) == 2
