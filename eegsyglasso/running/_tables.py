"""The tables in a cohort's output folder."""

from collections.abc import Mapping

import pandas as pd

from .. import storage
from ..groups import Comparison, Study, stack

# Each file of tests, with the attribute of `Comparison` that it holds.
_TEST_TABLES = {
    "global_tests.tsv": "global_tests",
    "coupling_tests.tsv": "coupling_tests",
    "group_tests.tsv": "tests",
    "edge_tests.tsv": "edge_tests",
    "network_tests.tsv": "components",
}


def cohort_tables(
    studies: Mapping[str, Study], comparisons: Mapping[str, Comparison]
) -> dict[str, bytes]:
    """Return the tables by file name. Those of several bands have a column ``band``."""
    tables = {"subjects.tsv": stack(comparisons, "subjects"), "failed.tsv": _failed(studies)}
    interactions = {
        band: comparison.interaction
        for band, comparison in comparisons.items()
        if comparison.interaction is not None
    }
    for name, attribute in _TEST_TABLES.items():
        tables[name] = stack(comparisons, attribute)
        if interactions:
            tables[f"interaction_{name}"] = stack(interactions, attribute)
    if len(studies) == 1:
        tables = {name: table.drop(columns="band") for name, table in tables.items()}
    return {name: storage.tsv(table) for name, table in tables.items()}


def _failed(studies: Mapping[str, Study]) -> pd.DataFrame:
    rows = [
        (subject, reason, band)
        for band, study in studies.items()
        for subject, reason in study.failed.items()
    ]
    return pd.DataFrame(rows, columns=["subject", "reason", "band"])
