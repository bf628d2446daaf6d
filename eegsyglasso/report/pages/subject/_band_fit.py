"""One band's result, with its place in the report."""

from dataclasses import dataclass
from functools import cached_property

from ....subject import Result
from ... import charts, wording


@dataclass(frozen=True, eq=False)
class BandFit:
    """A result. If the report has `several_bands`, titles and file names must name the band."""

    band: str
    result: Result
    several_bands: bool

    @property
    def choices(self) -> dict[str, str]:
        """What the reader must choose to see it."""
        return {"band": self.band}

    @cached_property
    def cap(self) -> charts.Cap:
        """The electrodes, with their places in a chart."""
        return charts.Cap(self.result.labels, self.result.positions, self.result.simulated)

    @cached_property
    def measures(self) -> dict[str, float]:
        """The result's measures, which several sections quote."""
        return self.result.measures()

    def title(self, subject: str) -> str:
        """Add the band to a panel's title, if there are others."""
        title = wording.capitalized(subject)
        return f"{title}, {wording.band_title(self.band)}" if self.several_bands else title

    def file_name(self, name: str) -> str:
        """Add the band to the name of a figure's file, if there are others."""
        return f"{name}_{self.band}" if self.several_bands else name
