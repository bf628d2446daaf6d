from ._compare import Comparison as Comparison
from ._compare import GroupGraph as GroupGraph
from ._compare import check_contrast as check_contrast
from ._compare import compare_groups as compare_groups
from ._study import MANIFEST as MANIFEST
from ._study import Study as Study
from ._study import load_study as load_study
from ._study import study_files as study_files
