from . import electrodes as electrodes
from ._cohort import Cohort as Cohort
from ._epoching import cut_epochs as cut_epochs
from ._errors import InputError as InputError
from ._errors import listing as listing
from ._load import load as load
from ._recording import Recording as Recording
