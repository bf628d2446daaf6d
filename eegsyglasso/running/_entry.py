"""One subject of a cohort's output, and where its samples come from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from data_loaders import Recording

from .._settings import Settings


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One subject of the output: a recording, or one of its two conditions.

    Attributes
    ----------
    subject : str
        Its name in the output.
    recording : str
        The cohort's name for the recording that it comes from.
    reading : str
        Entries with the same value have the same `read`, which is called once for all of them.
    read : callable
        Returns the `Recording`. It can be pickled, so that a worker can call it.
    group, person, condition : str or None
    selects_trials : bool
        Whether the condition is only some of the recording's trials or events.
    """

    subject: str
    recording: str
    reading: str
    read: Callable[[], Recording]
    group: str | None
    person: str | None
    condition: str | None = None
    selects_trials: bool = False

    def with_own_trials(self, settings: Settings, continuous: bool) -> Settings:
        """Return the settings that choose this entry's trials from its recording."""
        if not self.selects_trials:
            return settings
        chosen = [str(self.condition)]
        if continuous:
            return replace(settings, events=chosen)
        return replace(settings, conditions=chosen)
