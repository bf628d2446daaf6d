from ._settings import InputError as InputError
from ._settings import Settings as Settings
from .analysis import Comparison as Comparison
from .analysis import CouplingFeatures as CouplingFeatures
from .analysis import Result as Result
from .analysis import Study as Study
from .analysis import analyze as analyze
from .analysis import compare_groups as compare_groups
from .analysis import load_result as load_result
from .analysis import load_study as load_study
from .analysis import simulate_cohort as simulate_cohort
from .analysis import simulate_head as simulate_head
from .models import SyGlasso as SyGlasso
from .models import TeraLasso as TeraLasso
from .models import Tlasso as Tlasso
from .preprocessing import prepare as prepare
from .running import run_cohort as run_cohort
from .running import run_subject as run_subject

__version__: str
from .running import run_bands as run_bands
