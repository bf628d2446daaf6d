"""One subject of a cohort's output, and where its samples come from."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from data_loaders import Recording

from .._settings import Settings

Reader = Callable[[], Recording]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """One subject of the output: a recording, one of its two conditions, or several pooled.

    Attributes
    ----------
    subject : str
        Its name in the output.
    recordings : tuple of str
        The cohort's names for what it comes from. There is one, unless it is pooled.
    reading : str
        A name for what `read` returns. Entries that share it are served by one call.
    read : callable
        Returns the `Recording`. It can be pickled, so that a worker can call it.
    group, person, condition : str or None
    selects_trials : bool
        Whether the condition is only some of the recording's trials or events.
    sessions : mapping of callable
        If it is one BIDS task in several sessions, how to read each of them, by name.
    """

    subject: str
    recordings: tuple[str, ...]
    reading: str
    read: Reader
    group: str | None
    person: str | None
    condition: str | None = None
    selects_trials: bool = False
    sessions: Mapping[str, Reader] = field(default_factory=dict)

    def with_own_trials(self, settings: Settings, continuous: bool) -> Settings:
        """Return the settings that choose this entry's trials from its recording."""
        if not self.selects_trials:
            return settings
        chosen = [str(self.condition)]
        if continuous:
            return replace(settings, events=chosen)
        return replace(settings, conditions=chosen)
