"""Bring one recording's channels in line with those that a whole study uses. Internal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .._settings import Settings


@dataclass(frozen=True)
class ChannelMatch:
    """How the channels that a recording has relate to those that are wanted of it."""

    wanted: tuple[str, ...]
    missing: tuple[str, ...]  # wanted, but absent or unusable; in the order of `wanted`
    surplus: tuple[str, ...]  # present, but not wanted; in the recording's order

    @property
    def is_exact(self) -> bool:
        """Whether the recording has the wanted channels and no others, in any order."""
        return not self.missing and not self.surplus

    def picks(self, settings: Settings) -> Sequence[str] | None:
        """Return the `Settings.picks` that leave out the surplus channels."""
        return self.wanted if self.surplus else settings.picks

    def interpolate(self, settings: Settings) -> tuple[str, ...] | None:
        """Return the `Settings.interpolate` that also rebuild the missing channels."""
        names = {*(settings.interpolate or ()), *self.missing}
        return tuple(sorted(names)) or None


def match_channels(present: Iterable[str], wanted: Iterable[str]) -> ChannelMatch:
    """Compare a recording's usable channels with the wanted ones, both given as clean labels."""
    present, wanted = tuple(present), tuple(wanted)
    return ChannelMatch(
        wanted=wanted,
        missing=tuple(label for label in wanted if label not in present),
        surplus=tuple(label for label in present if label not in wanted),
    )
