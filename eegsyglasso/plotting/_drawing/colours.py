"""Single colours, which the report can use without importing Matplotlib."""

from collections.abc import Collection
from typing import NamedTuple

# This is Okabe and Ito's palette, which colour-blind readers can tell apart.
GROUP_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# In every figure, orange means more coupling or a positive effect, and purple the opposite.
POSITIVE_COLOUR = "#B35806"
NEGATIVE_COLOUR = "#542788"
NOISE_COLOUR = "#555555"
OUTLINE_COLOUR = "#404040"


class RegionStyle(NamedTuple):
    """The colour of a region's electrodes, and its entry in a legend."""

    colour: str
    label: str


# The regions keep the paper's blue and yellow. They are listed from the front to the back.
REGION_STYLES = {
    "frontal": RegionStyle("#56B4E9", "Frontal"),
    "central": RegionStyle("#DDDDDD", "Central, temporal"),
    "temporal": RegionStyle("#DDDDDD", "Central, temporal"),
    "parietal": RegionStyle("#F0E442", "Parietal, occipital"),
    "occipital": RegionStyle("#F0E442", "Parietal, occipital"),
    "unknown": RegionStyle("#FFFFFF", "No position"),
}


def group_colour(index: int) -> str:
    """Return the colour of a group, starting again where there are more groups than colours."""
    return GROUP_COLOURS[index % len(GROUP_COLOURS)]


def region_legend(regions: Collection[str]) -> dict[str, str]:
    """Return the colours of the regions that are present, by their entry in a legend."""
    return {style.label: style.colour for name, style in REGION_STYLES.items() if name in regions}
