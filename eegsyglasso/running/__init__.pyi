from ._run import run_bands as run_bands
from ._run import run_cohort as run_cohort
from ._subject import run_subject as run_subject
from ._subject import run_subject_bands as run_subject_bands
