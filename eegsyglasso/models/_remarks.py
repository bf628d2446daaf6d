"""What a fit has to say, as values; only an estimator's `fit` turns them into warnings."""

from collections.abc import Sequence
from dataclasses import dataclass


class SparseGraphWarning(UserWarning):
    """A fitted graph has fewer edges than its density asks for."""


@dataclass(frozen=True)
class Remark:
    """A sentence about a fit, in which ``{mode}`` stands for the mode that it concerns."""

    template: str
    mode: int | None = None
    category: type[Warning] = UserWarning

    def text(self, names: Sequence[str] = ()) -> str:
        """Return the sentence, with the mode's number and, if `names` are given, its name."""
        if self.mode is None:
            return self.template
        return self.template.format(
            mode=f"{self.mode} ({names[self.mode]})" if names else self.mode
        )
