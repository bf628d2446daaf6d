from ._cortex import Cortex as Cortex
from ._electrodes import check_cap as check_cap
from ._figures import plot_region_power as plot_region_power
from ._figures import plot_source_couplings as plot_source_couplings
from ._locate import locate as locate
from ._locate import locate_bands as locate_bands
from ._locate import region_couplings as region_couplings
