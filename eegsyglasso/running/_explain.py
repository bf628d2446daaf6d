"""Add a prediction or the sources to a run's findings. Neither needs a refit.

Their packages are imported only when they are asked for. If one of them refuses the study, that
costs a note, and the rest of the report is still written.
"""

from dataclasses import replace
from typing import TypeVar

from data_loaders import InputError, Note

from ..report import CohortContents, SubjectContents

_Contents = TypeVar("_Contents", CohortContents, SubjectContents)


def with_prediction(contents: CohortContents) -> CohortContents:
    """Add how well a new person's group, condition or score can be predicted."""
    from ..prediction import predict

    seed = next(iter(contents.first_results.values())).settings.seed
    try:
        return replace(contents, prediction=predict(contents.comparisons, seed))
    except InputError as error:
        return _with_note(contents, f"Nothing was predicted. {error}")


def with_sources(contents: CohortContents) -> CohortContents:
    """Add where in the brain power and lagged coupling differ."""
    from ..cortex import locate_bands

    try:
        return replace(contents, cortex=locate_bands(contents.studies))
    except InputError as error:
        return _with_note(contents, f"Nothing was located. {error}")


def with_own_sources(contents: SubjectContents) -> SubjectContents:
    """Add where in the brain one subject's power and lagged coupling are."""
    from ..cortex import locate

    try:
        located = {band: locate(result) for band, result in contents.results.items()}
    except InputError as error:
        return _with_note(contents, f"Nothing was located. {error}")
    return replace(contents, cortex=located)


def _with_note(contents: _Contents, text: str) -> _Contents:
    return replace(contents, notes=[*contents.notes, Note(text, "design")])
