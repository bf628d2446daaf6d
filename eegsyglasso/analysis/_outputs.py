"""The files in a subject's folder."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..storage import FORMAT_VERSION, encode, strict_json, tsv, write_files
from ._result import Result
from .measures import region_edges

_SUMMARY = "summary.json"
_OPTIONAL = ("trial_edges.tsv", "trials.png")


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


def subject_files(result: Result, figures: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return the content of a subject's folder, by file name."""
    nodes = result.nodes()
    files = {
        "result.npz": encode(vars(result)),
        **{f"{mode}_edges.tsv": tsv(result.edges(mode)) for mode in result.factors},
        "nodes.tsv": tsv(nodes),
        "regions.tsv": tsv(region_edges(result.graph(), nodes["region"].tolist())),
        **figures,
    }
    summary = facts(result) | {
        "density": result.density,
        "measures": result.measures(),
        "dropped_channels": result.dropped_channels,
        "dropped_trials": result.dropped_trials,
        "skipped_files": result.skipped_files,
        "notes": [*result.notes, *result.shortfalls()],
        "settings": asdict(result.settings),
        "versions": result.versions,
        "format_version": FORMAT_VERSION,
        "files": {name: hashlib.sha256(content).hexdigest() for name, content in files.items()},
    }
    return files | {_SUMMARY: strict_json(summary)}


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write a subject's files, with the summary last."""
    write_files(folder, files, marker=_SUMMARY, stale=_OPTIONAL)


def is_complete(folder: Path) -> bool:
    """Tell whether every file that the summary lists is there and unchanged."""
    try:
        digests = json.loads((folder / _SUMMARY).read_bytes())["files"].items()
        return all(
            hashlib.sha256((folder / name).read_bytes()).hexdigest() == digest
            for name, digest in digests
        )
    except (AttributeError, KeyError, OSError, TypeError, ValueError):
        return False
