from ._run import REPORT as REPORT
from ._run import run_cohort as run_cohort
from ._run import run_subject as run_subject
