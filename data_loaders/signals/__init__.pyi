from ._cut import Cut as Cut
from ._cut import find_cut as find_cut
from ._cut import in_samples as in_samples
from ._epoching import cut_epochs as cut_epochs
from ._epoching import to_epochs as to_epochs
from ._signals import Signals as Signals
from ._spans import stretches as stretches
