from ._settings import InputError as InputError
from ._settings import Settings as Settings
from .cortex import locate as locate
from .groups import Comparison as Comparison
from .groups import Study as Study
from .groups import compare_groups as compare_groups
from .groups import load_study as load_study
from .models import SyGlasso as SyGlasso
from .models import TeraLasso as TeraLasso
from .models import Tlasso as Tlasso
from .preprocessing import prepare as prepare
from .running import run_cohort as run_cohort
from .running import run_subject as run_subject
from .simulation import simulate_cohort as simulate_cohort
from .simulation import simulate_head as simulate_head
from .subject import CouplingFeatures as CouplingFeatures
from .subject import Result as Result
from .subject import analyze as analyze
from .subject import load_result as load_result

__version__: str
from .running import run_bands as run_bands
