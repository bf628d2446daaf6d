from ._archives import Location as Location
from ._archives import read_all as read_all
from ._archives import read_table_bytes as read_table_bytes
from ._archives import walk as walk
from ._download import fetch as fetch
from ._own_output import OwnOutput as OwnOutput
