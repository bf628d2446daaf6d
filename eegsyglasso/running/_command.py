"""Write down the Python call that repeats a run, for the report's methods."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from .._settings import Settings
from ..groups import Question
from ._options import RunOptions


def cohort_call(
    out: Path, bands: Sequence[Settings], question: Question, options: RunOptions
) -> str:
    """Return the call of `run_cohort`, or of `run_bands` if there are several bands."""
    keywords = _of_settings(bands[0]) | _changed(question, Question())
    keywords |= _changed(options, RunOptions(), skip=("table", "jobs", "scheduler", "progress"))
    arguments = ["cohort", repr(str(out))]
    if len(bands) > 1:
        keywords.pop("band", None)
        arguments.append(repr([settings.band for settings in bands]))
    arguments += _written(keywords)
    if options.table is not None:
        arguments.append("table=table")
    function = "run_bands" if len(bands) > 1 else "run_cohort"
    return f"eegsyglasso.{function}({', '.join(arguments)})"


def subject_call(out: Path, settings: Settings, cortex: bool) -> str:
    """Return the call of `run_subject`."""
    arguments = ["recording", repr(str(out)), *_written(_of_settings(settings))]
    if cortex:
        arguments.append("cortex=True")
    return f"eegsyglasso.run_subject({', '.join(arguments)})"


def _of_settings(settings: Settings) -> dict[str, Any]:
    """Return the preset, and the settings that differ from it."""
    return {"preset": settings.preset} | _changed(settings, Settings(preset=settings.preset))


def _changed(given: Any, default: Any, skip: Sequence[str] = ()) -> dict[str, Any]:
    values = {f.name: getattr(given, f.name) for f in fields(given) if f.name not in skip}
    return {name: value for name, value in values.items() if value != getattr(default, name)}


def _written(keywords: Mapping[str, Any]) -> list[str]:
    return [f"{name}={value!r}" for name, value in keywords.items()]
