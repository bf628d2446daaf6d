"""The files in a subject's folder."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from data_loaders import kind_of

from ..storage import (
    FORMAT_VERSION,
    RESULT,
    SUMMARY,
    digests,
    encode,
    strict_json,
    tsv,
)
from ._result import Result
from .measures import region_edges


def facts(result: Result) -> dict[str, Any]:
    """Return the single values that describe a subject's data and fit."""
    return {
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
        **{f"alpha_{m}": float(a) for m, a in zip(result.factors, result.alpha, strict=True)},
        **{f"n_{m}_edges": int(np.count_nonzero(result.graph(m))) // 2 for m in result.factors},
        **{f"split_half_{mode}": dice for mode, dice in result.split_half.items()},
    }


def provenance(result: Result) -> dict[str, Any]:
    """Return whose recording it is, and how it was recorded and cleaned."""
    n_recorded = len(result.trials) + len(result.dropped_trials)
    return {
        "person": result.person,
        "condition": result.condition,
        "recorded_sfreq": result.recorded_sfreq,
        "continuous": result.continuous,
        "recorded_seconds": n_recorded * len(result.times) / result.sfreq,
        "n_rejected": list(map(kind_of, result.dropped_trials.values())).count("artefact"),
        "n_interpolated": len(result.interpolated),
        "n_lagged_edges": len(result.edges("lagged")) if "lagged" in result.views else None,
    }


def subject_files(result: Result, figures: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the content of a subject's folder, by file name."""
    nodes = result.nodes()
    modes = [*result.factors, *["lagged"] * ("lagged" in result.views)]
    files = {
        RESULT: encode(vars(result)),
        **{f"{mode}_edges.tsv": tsv(result.edges(mode)) for mode in modes},
        "nodes.tsv": tsv(nodes),
        "regions.tsv": tsv(region_edges(result.graph(), nodes["region"].tolist())),
        **figures,
    }
    summary = (
        facts(result)
        | provenance(result)
        | {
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
    )
    return files | {SUMMARY: strict_json(summary)}
