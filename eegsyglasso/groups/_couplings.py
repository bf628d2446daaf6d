"""Every subject's value of every view."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._types import Array
from ..subject import Pairs


@dataclass(frozen=True, eq=False, repr=False)
class Couplings:
    """The values that a comparison tests, for figures and for other statistical software.

    Attributes
    ----------
    subjects : pandas.DataFrame
        The table `Comparison.subjects`.
    labels : list of str
        The electrodes.
    values : dict of ndarray, shape (n_subjects, n_pairs)
        For each view that every subject has, untransformed. The pairs are in the order of
        ``numpy.triu_indices``.
    """

    subjects: pd.DataFrame
    labels: list[str]
    values: dict[str, Array]

    def table(self) -> pd.DataFrame:
        """Return a row for each subject and pair of electrodes, as in ``couplings.tsv``.

        Returns
        -------
        pandas.DataFrame
            With ``subject``, ``person``, ``group``, ``condition``, ``compared``, ``source``,
            ``target``, and a column for each view. A subject is its own person if it has no other.
        """
        subjects = self.subjects[["subject", "person", "group", "condition", "compared"]]
        subjects = subjects.assign(person=subjects["person"].fillna(subjects["subject"]))
        table = subjects.merge(Pairs(self.labels).table(), how="cross")
        return table.assign(**{view: np.ravel(values) for view, values in self.values.items()})
