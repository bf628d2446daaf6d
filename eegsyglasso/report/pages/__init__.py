"""The two reports, each as a first screen and a list of sections."""

from .cohort import cohort_page
from .subject import subject_page

__all__ = ["cohort_page", "subject_page"]
