"""The tables in a cohort's output folder."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import pandas as pd

from .. import storage
from ..groups import Comparison, Study
from ..report import CohortContents

if TYPE_CHECKING:
    from ..cortex import Cortex

TablesByName = dict[str, pd.DataFrame]

# With several bands, these files have always had the column ``band`` after the one named here.
# Newer columns follow it, since programs may count columns from the left.
_BAND_FOLLOWS = {
    "subjects.tsv": "compared",
    "global_tests.tsv": "n_passing",
    "coupling_tests.tsv": "p_adjusted",
    "group_tests.tsv": "effect_size",
    "edge_tests.tsv": "component",
    "network_tests.tsv": "p_value",
}
_INTERACTION = "interaction_"


def comparison_tables(
    studies: Mapping[str, Study], comparisons: Mapping[str, Comparison]
) -> dict[str, bytes]:
    """Return the files of subjects and tests, by name."""
    by_band = {}
    for band, comparison in comparisons.items():
        failed = pd.DataFrame(list(studies[band].failed.items()), columns=["subject", "reason"])
        by_band[band] = {
            "subjects.tsv": comparison.subjects,
            "failed.tsv": failed,
            **_tests(comparison),
        }
        if comparison.couplings is not None:
            by_band[band]["couplings.tsv"] = comparison.couplings.table()
        if comparison.interaction is not None:
            by_band[band] |= _of_interaction(_tests(comparison.interaction))
    return _files(by_band)


def explanation_tables(contents: CohortContents) -> dict[str, bytes]:
    """Return the files of the sources and of the prediction, if those were asked for."""
    by_band = {}
    for band, located in contents.cortex.items():
        by_band[band] = _sources(located)
        if located.interaction is not None:
            by_band[band] |= _of_interaction(_sources(located.interaction))
    files = _files(by_band)
    if contents.prediction is not None:
        files["prediction.tsv"] = storage.tsv(contents.prediction.table)
    return files


def _tests(comparison: Comparison) -> TablesByName:
    tables = {
        "global_tests.tsv": comparison.global_tests,
        "coupling_tests.tsv": comparison.coupling_tests,
        "group_tests.tsv": comparison.tests,
        "edge_tests.tsv": comparison.edge_tests,
        "network_tests.tsv": comparison.components,
    }
    if comparison.power is not None:
        tables["power_tests.tsv"] = comparison.power.tests
    return tables


def _sources(located: "Cortex") -> TablesByName:
    return {"region_power_tests.tsv": located.power, "source_couplings.tsv": located.couplings}


def _of_interaction(tables: TablesByName) -> TablesByName:
    return {_INTERACTION + name: table for name, table in tables.items()}


def _files(by_band: Mapping[str, TablesByName]) -> dict[str, bytes]:
    """Return one file for each table. With several bands, it has the rows of all."""
    if len(by_band) == 1:
        (tables,) = by_band.values()
        return {name: storage.tsv(table) for name, table in tables.items()}
    names = dict.fromkeys(name for tables in by_band.values() for name in tables)
    return {name: storage.tsv(_of_all_bands(name, by_band)) for name in names}


def _of_all_bands(name: str, by_band: Mapping[str, TablesByName]) -> pd.DataFrame:
    parts = [tables[name].assign(band=band) for band, tables in by_band.items() if name in tables]
    # An empty table has no types, and would turn the others' whole numbers into floats.
    table = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    bands = table.pop("band")
    before = _BAND_FOLLOWS.get(name.removeprefix(_INTERACTION), table.columns[-1])
    table.insert(list(table.columns).index(before) + 1, "band", bands)
    return table
