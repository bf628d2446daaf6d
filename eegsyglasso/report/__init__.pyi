from . import figures as figures
from ._contents import CohortContents as CohortContents
from ._contents import SubjectContents as SubjectContents
from ._terminal import cohort_summary as cohort_summary
from ._terminal import subject_summary as subject_summary
from .pages import cohort_page as cohort_page
from .pages import subject_page as subject_page
from .wording import skipped_files as skipped_files
