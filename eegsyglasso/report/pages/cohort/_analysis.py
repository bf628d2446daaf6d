"""One design in one band, which is what most panels of a cohort's report show."""

from dataclasses import dataclass

from ....groups import Comparison
from ... import charts, wording
from ..._contents import CohortContents

MAIN_DESIGN = "0"


@dataclass(frozen=True, eq=False)
class Analysis:
    """A comparison with its place in the report.

    Attributes
    ----------
    design : str
        "0" for the main design, and "1" for the change between groups.
    band : str
    comparison : Comparison
    cap : Cap
    several_bands : bool
        Whether the report has others, so that titles must name the band.
    """

    design: str
    band: str
    comparison: Comparison
    cap: charts.Cap
    several_bands: bool

    @property
    def is_main(self) -> bool:
        """Whether this is the main design."""
        return self.design == MAIN_DESIGN

    @property
    def choices(self) -> dict[str, str]:
        """What the reader must choose to see it."""
        return {"design": self.design, "band": self.band}

    def title(self, subject: str) -> str:
        """Add to a panel's title what tells this analysis from the others."""
        parts = [wording.capitalized(subject)]
        if self.several_bands:
            parts.append(wording.band_title(self.band))
        if not self.is_main:
            parts.append(wording.design_title(self.comparison))
        return ", ".join(parts)

    def file_name(self, name: str) -> str:
        """Add to the name of a figure's file what tells this analysis from the others."""
        if not self.is_main:
            name = f"interaction_{name}"
        return f"{name}_{self.band}" if self.several_bands else name


def analyses(contents: CohortContents) -> list[Analysis]:
    """Return every design in every band."""
    caps = {
        band: charts.Cap(comparison.labels, comparison.positions, contents.simulated)
        for band, comparison in contents.comparisons.items()
    }
    return [
        Analysis(str(number), band, comparison, caps[band], len(caps) > 1)
        for number, design in enumerate(contents.designs)
        for band, comparison in design.items()
    ]
