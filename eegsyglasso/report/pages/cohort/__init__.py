"""A cohort's report, with a module for each of its sections."""

from ._page import cohort_page

__all__ = ["cohort_page"]
