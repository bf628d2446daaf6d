"""Draw a cohort's figures in the workers, while this process does something else."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import Path

from .. import storage
from ..report import figures
from ._band import BandProgress
from ._workers import Failure, Outcomes, Tasks, Workers


class Drawing:
    """The figures of a run. Those that the last run drew from the same input are kept.

    Attributes
    ----------
    images : dict of bytes
        The PNG files that are finished, by name.
    notes : list of str
        One for each figure that could not be drawn.
    """

    def __init__(self, out: Path, key: str, workers: Workers) -> None:
        self.images: dict[str, bytes] = {}
        self.notes: list[str] = []
        self._out, self._key, self._workers = out, key, workers
        self._tasks: Tasks = {}
        self._outcomes: Outcomes = iter(())

    @property
    def keys(self) -> dict[str, str]:
        """What each image was drawn from, for the next run to compare with."""
        return dict.fromkeys(self.images, self._key)

    def start(self, by_band: Mapping[str, list[figures.ReportFigure]]) -> None:
        """Hand the workers the figures that are not there yet."""
        wanted = [figure for own in figures.by_band(by_band).values() for figure in own]
        keys = {figure.file_name: self._key for figure in wanted}
        self.images |= storage.reusable(self._out, keys)
        self._tasks = {
            figure.name: partial(figures.render_each, [figure])
            for figure in wanted
            if figure.file_name not in self.images
        }
        self._outcomes = self._workers.run(self._tasks, "Drawing", unit="figure")

    def finish(self) -> None:
        """Wait for the workers, and draw here whatever they could not."""
        outcomes = dict(self._outcomes)
        for name, task in self._tasks.items():
            drawn = task() if isinstance(outcomes[name], Failure) else outcomes[name]
            self.images |= drawn.files
            self.notes += drawn.notes
        self._tasks = {}


@contextmanager
def warm_up_drawing(workers: Workers, bands: Iterable[BandProgress]) -> Iterator[None]:
    """Let the workers import Matplotlib while this process is busy, if there are new fits."""
    n_processes = workers.n_processes or 0
    is_worthwhile = n_processes > 1 and any(band.refitted for band in bands)
    outcomes = workers.run(
        dict.fromkeys(range(n_processes), _import_drawing) if is_worthwhile else {}
    )
    try:
        yield
    finally:
        list(outcomes)


def _import_drawing() -> None:
    import_module("matplotlib.backends.backend_agg")
    import_module("matplotlib.figure")
