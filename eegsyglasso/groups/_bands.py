"""Correct the tests of several bands for their number."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import stats
from ..subject import VIEWS
from ._comparison import Comparison
from ._study import Study
from ._tables import COLUMNS


def corrected(studies: Mapping[str, Study]) -> dict[str, Comparison]:
    """Return the comparison of each band's study, corrected over the bands."""
    comparisons = {band: study.comparison for band, study in studies.items()}
    return over_bands(comparisons) if len(studies) > 1 else comparisons


def over_bands(comparisons: Mapping[str, Comparison]) -> dict[str, Comparison]:
    """Return each band's comparison with every family of tests widened to all bands."""
    tables = {name: stack(comparisons, name) for name in COLUMNS}
    tables["tests"]["p_adjusted"] = stats.holm(tables["tests"]["p_value"].to_numpy(float))
    tables["edge_tests"]["p_adjusted"] = _fdr(tables["edge_tests"]["p_value"])
    pairs, whole = tables["coupling_tests"], tables["global_tests"]
    pairs["p_adjusted"] = pairs.groupby("view")["p_value"].transform(_fdr)
    # These two are family-wise within a band, whose people may differ from another band's.
    n_tested = max(whole["band"].nunique(), 1)
    for name, column in (("global_tests", "p_adjusted"), ("components", "p_value")):
        tables[name][column] = np.minimum(n_tested * tables[name][column], 1)
    drawn = next(name for name, view in VIEWS.items() if view.thresholded)
    every = pd.concat([tables["edge_tests"].assign(view=drawn), pairs])
    passing = (
        every[every["p_adjusted"] <= stats.SIGNIFICANCE_LEVEL].groupby(["band", "view"]).size()
    )
    whole["n_passing"] = [
        passing.get(key, 0) for key in zip(whole["band"], whole["view"], strict=True)
    ]

    changes = {band: c.interaction for band, c in comparisons.items() if c.interaction}
    changes = over_bands(changes) if changes else {}
    return {
        band: replace(
            comparison,
            interaction=changes.get(band),
            **{
                name: table[table["band"] == band].drop(columns="band").reset_index(drop=True)
                for name, table in tables.items()
            },
        )
        for band, comparison in comparisons.items()
    }


def stack(comparisons: Mapping[str, Comparison], table: str) -> pd.DataFrame:
    """Return one table of every band, with a last column ``band``."""
    parts = [getattr(c, table).assign(band=band) for band, c in comparisons.items()]
    return pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)


def _fdr(p_values: pd.Series) -> np.ndarray:
    return stats.false_discovery_rate(p_values.to_numpy(float))
