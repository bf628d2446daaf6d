"""What a cohort decides for one subject, as opposed to what the user asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

from .._settings import Settings


@dataclass(frozen=True)
class SubjectSetup:
    """The channels, timing and number of trials that make a subject comparable with the others.

    A run never changes the user's `Settings`. A subject is fitted with those settings and its
    own setup together, and that combination is what `Result.settings` records. Each field means
    what the field of `Settings` with its name means.
    """

    picks: Sequence[str] | None
    interpolate: Sequence[str] | None
    crop: Sequence[float] | None
    window: Sequence[float] | None
    resample: str | float | None
    max_trials: int | None

    @classmethod
    def as_asked(cls, settings: Settings) -> Self:
        """Return the setup that changes nothing in the user's settings."""
        return cls(**{field.name: getattr(settings, field.name) for field in fields(cls)})

    def applied_to(self, settings: Settings) -> Settings:
        """Return the settings with which the subject is prepared and fitted."""
        return replace(settings, **vars(self))
