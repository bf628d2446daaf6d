"""The public functions that run a cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import pandas as pd

from data_loaders import InputError, Recording

from .._settings import Settings, combine
from ..groups import Question, Study
from ..storage import StrPath
from ._cohort import analyse_cohort
from ._options import RunOptions


def run_cohort(
    cohort: Mapping[str, Recording],
    out: StrPath,
    settings: Settings | None = None,
    *,
    contrast: Sequence[str] | None = None,
    within: Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    predictor: str | None = None,
    table: pd.DataFrame | None = None,
    pool: bool = False,
    equalize_trials: bool = False,
    predict: bool = False,
    cortex: bool = False,
    figures: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Study:
    """Analyse every subject, test the design, and write all results and ``report.html``.

    All subjects are fitted on the same channels, sampling rate and epoch length. A subject
    already in `out` is reused if its data, its settings and this package's version are
    unchanged, whatever the design. Recordings that hold the same samples count once.

    Parameters
    ----------
    cohort : mapping of str to data_loaders.Recording
        As from `data_loaders.load` or `simulate_cohort`.
    out : str or path
        The output folder. Only this process writes to it; one in use is refused.
    settings : Settings, optional
    contrast : (str, str), optional
        The two groups to compare. By default, three or more get an omnibus test.
    within : (str, str), optional
        Two BIDS tasks or sessions, values of a column, conditions or events, to compare within
        each person.
    covariates : sequence of str
        Columns to adjust for, numeric or categorical.
    predictor : str, optional
        A numeric column to test in place of the groups.
    table : pandas.DataFrame, optional
        Those columns, by subject or person, where the cohort's own table lacks them.
    pool : bool
        Join each person's recordings of one group and condition, and fit them as one subject,
        which is named after the person. No filter or epoch spans two recordings.
    equalize_trials : bool
        Give every subject a random subset of as many trials as the smallest has.
    predict : bool
        Also find out how well a new person's group, condition or score can be predicted, and
        write ``prediction.tsv``.
    cortex : bool
        Also locate power and lagged coupling in a template brain, as `locate` does, and write
        their tables. Electrodes that cannot locate anything are refused before any fit.
    figures : bool
        Draw each subject's figures. Those of the groups are always drawn.
    jobs : int, optional
        Worker processes; by default one a core. With 1, everything runs in this process.
    scheduler : str, optional
        The address of a Dask scheduler to run on, in place of local processes.
    progress : bool
        Show progress, if standard error is a terminal.
    **options
        Fields of `Settings` to change.

    Returns
    -------
    Study
        Subjects that could not be analysed are in its ``failed``.

    Raises
    ------
    InputError
        If the design does not suit the cohort, or no subject could be analysed.
    """
    question = Question(contrast, within, covariates, predictor)
    run_options = RunOptions(
        table=table,
        pool=pool,
        equalize_trials=equalize_trials,
        predict=predict,
        cortex=cortex,
        figures=figures,
        jobs=jobs,
        scheduler=scheduler,
        progress=progress,
    )
    bands = [combine(settings, options)]
    run = analyse_cohort(cohort, Path(out), bands, question, run_options)
    (study,) = run.contents.studies.values()
    return study


def run_bands(
    cohort: Mapping[str, Recording],
    out: StrPath,
    bands: Sequence[Any],
    settings: Settings | None = None,
    **options: Any,
) -> dict[str, Study]:
    """Do what `run_cohort` does in several bands, with one report that is corrected over them.

    Parameters
    ----------
    cohort, settings, **options
        As for `run_cohort`, with all of its keywords.
    out : str or path
        The output folder. With several bands, each gets a folder within it.
    bands : sequence
        Each a name such as "alpha", or limits in Hz.

    Returns
    -------
    dict of Study
        By the band's name. A study's ``comparison`` is corrected within its own band; the
        report and the tables in `out` itself are corrected over all.
    """
    if isinstance(bands, str) or not len(bands):
        raise InputError(f"bands must be a list of at least one band; got {bands!r}.")
    question = Question(**_take_fields(Question, options))
    run_options = RunOptions(**_take_fields(RunOptions, options))
    settings_by_band = [combine(settings, options | {"band": band}) for band in bands]
    run = analyse_cohort(cohort, Path(out), settings_by_band, question, run_options)
    return dict(run.contents.studies)


def _take_fields(cls: type[Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """Remove the keywords that are fields of a dataclass, and return them."""
    names = [field.name for field in fields(cls) if field.name in keywords]
    return {name: keywords.pop(name) for name in names}
