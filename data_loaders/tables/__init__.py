"""What is known of each subject: groups, persons and covariates, from paths and tables."""

from ._gather import gather
from ._pattern import Pattern

__all__ = ["Pattern", "gather"]
