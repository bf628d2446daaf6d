"""The files in a subject's folder."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from data_loaders import kind_of

from .._types import Array
from ..preprocessing import QUALITY_COLUMNS
from ..storage import FORMAT_VERSION, RESULT, SUMMARY, digests, encode, strict_json, tsv
from ._result import Result
from .measures import region_edges


def facts(result: Result) -> dict[str, Any]:
    """Return the single values that describe a subject's data and fit."""
    values: dict[str, Any] = {
        "subject": result.subject,
        "group": result.group,
        "simulated": result.simulated,
        "n_trials": len(result.trials),
        "n_channels": len(result.ch_names),
        "n_times": len(result.times),
        "sfreq": result.sfreq,
        "converged": result.converged,
        "optimality": result.optimality,
        "n_iter": result.n_iter,
    }
    for mode, penalty in zip(result.factors, result.alpha, strict=True):
        values[f"alpha_{mode}"] = float(penalty)
    for mode in result.factors:
        values[f"n_{mode}_edges"] = _count_edges(result.graph(mode))
    for mode, agreement in result.split_half.items():
        values[f"split_half_{mode}"] = agreement
    return values


def provenance(result: Result) -> dict[str, Any]:
    """Return whose recording it is, and how it was recorded and cleaned."""
    n_recorded = len(result.trials) + len(result.dropped_trials)
    kinds_dropped = [kind_of(reason) for reason in result.dropped_trials.values()]
    return {
        "person": result.person,
        "condition": result.condition,
        "recorded_sfreq": result.recorded_sfreq,
        "continuous": result.continuous,
        "recorded_seconds": n_recorded * len(result.times) / result.sfreq,
        "n_rejected": kinds_dropped.count("artefact"),
        "n_interpolated": len(result.interpolated),
        "n_lagged_edges": None if result.lagged is None else _count_edges(result.graph("lagged")),
        **_quality_columns(result),
    }


def _quality_columns(result: Result) -> dict[str, Any]:
    if result.signal_quality is None:
        return dict.fromkeys(QUALITY_COLUMNS)
    return result.signal_quality.columns()


def subject_files(result: Result, figures: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the content of a subject's folder, by file name."""
    files = {RESULT: encode(vars(result)), **_table_files(result), **figures}
    return files | {SUMMARY: strict_json(_summary(result, files))}


def _table_files(result: Result) -> dict[str, bytes]:
    graphs = list(result.factors)
    if result.lagged is not None:
        graphs.append("lagged")
    files = {f"{mode}_edges.tsv": tsv(result.edges(mode)) for mode in graphs}
    nodes = result.nodes()
    files["nodes.tsv"] = tsv(nodes)
    files["regions.tsv"] = tsv(region_edges(result.graph(), nodes["region"].tolist()))
    return files


def _summary(result: Result, files: Mapping[str, bytes]) -> dict[str, Any]:
    return {
        **facts(result),
        **provenance(result),
        "views": result.views,
        "density": result.density,
        "measures": result.measures(),
        "dropped_channels": result.dropped_channels,
        "interpolated": result.interpolated,
        "dropped_trials": result.dropped_trials,
        "skipped_files": result.skipped_files,
        "notes": [*result.notes, *result.shortfalls()],
        "settings": asdict(result.settings),
        "versions": result.versions,
        "format_version": FORMAT_VERSION,
        "files": digests(files),
    }


def _count_edges(graph: Array) -> int:
    return int(np.count_nonzero(graph)) // 2
