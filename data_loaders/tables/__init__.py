"""What is known of each subject: groups, persons and covariates, from paths and tables."""

from ._advice import notes_on_people
from ._gather import gather
from ._pattern import Pattern
from ._person_column import with_person_column
from ._repeats import repeats_note

__all__ = ["Pattern", "gather", "notes_on_people", "repeats_note", "with_person_column"]
