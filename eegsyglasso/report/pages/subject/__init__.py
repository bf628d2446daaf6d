"""One subject's report."""

from ._page import subject_page

__all__ = ["subject_page"]
