from ._head import simulate_head as simulate_head
from ._planted import planted_graph as planted_graph
from ._planted import simulate_cohort as simulate_cohort
from ._sphere import unconnected as unconnected
