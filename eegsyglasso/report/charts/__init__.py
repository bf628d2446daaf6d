"""Charts as inline SVG, which a browser shows without a script and can save as they are.

These modules work out where things go, and ``templates/charts`` writes the markup. A chart
carries its own colours and fonts, so that it looks the same outside the page.
"""

from ._axes import Series, interval_chart, line_chart, time_graph_chart
from ._colours import EFFECT_COLOURS, NEUTRAL_COLOUR
from ._image import image_chart
from ._scalp import Cap, Edges, electrode_chart, graph_chart, line_widths

__all__ = [
    "EFFECT_COLOURS",
    "NEUTRAL_COLOUR",
    "Cap",
    "Edges",
    "Series",
    "electrode_chart",
    "graph_chart",
    "image_chart",
    "interval_chart",
    "line_chart",
    "line_widths",
    "time_graph_chart",
]
