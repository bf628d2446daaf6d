"""The choices of a run that are no `Settings`, and the folders that it writes to."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from data_loaders import InputError

from .._settings import Settings, band_name
from ..storage import StrPath


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The keywords of `run_cohort` that belong to neither the `Settings` nor the `Question`."""

    table: pd.DataFrame | None = None
    pool: bool = False
    equalize_trials: bool = False
    predict: bool = False
    cortex: bool = False
    figures: bool = True
    jobs: int | None = None
    scheduler: str | None = None
    progress: bool = False


def band_folders(out: StrPath, bands: Sequence[Settings]) -> dict[str, Path]:
    """Return each band's folder by the band's name. A single band uses `out` itself."""
    names = [band_name(settings.band) for settings in bands]
    if len(set(names)) < len(names):
        raise InputError(f"A band is given twice: {', '.join(names)}.")
    if len(names) == 1:
        return {names[0]: Path(out)}
    return {name: Path(out, name) for name in names}
