from ._layout import is_root as is_root
from ._layout import participant_of as participant_of
from ._layout import parts_of as parts_of
from ._layout import root_of as root_of
from ._read import read_participant as read_participant
