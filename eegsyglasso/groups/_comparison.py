"""What a comparison of subjects holds."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._types import Array
from ._collect import Remarks
from ._couplings import Couplings
from ._group_graph import GroupGraph
from ._power import Power
from .planning import Plan


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Subjects described and, where they are enough, tested. Differences are a minus b.

    Attributes
    ----------
    subjects : pandas.DataFrame
        A row for each subject: data, fit, measures, and whether it was ``compared``.
    groups : dict of GroupGraph
        By name, over the subjects whose fit converged. With `within`, the two conditions.
    contrast : tuple of str
        The groups or conditions a and b; shorter if there are no two to compare.
    tests : pandas.DataFrame
        A row for each measure, with effect sizes, ``p_value`` and Holm's ``p_adjusted``.
    edge_tests : pandas.DataFrame
        A row for each edge that occurs in three subjects or more, with the false discovery
        rate as ``p_adjusted``, and its ``component``.
    components : pandas.DataFrame
        The network-based statistic's connected sets of edges, with family-wise ``p_value``.
    notes : list of str
        Who was left out, what could not be tested, and what else differs between the groups.
    n_permutations : int
    global_tests : pandas.DataFrame
        One test of the whole graph for each ``view``, with ``p_adjusted`` over the views.
        ``p_beyond_power`` is the same with band power adjusted for, here and for pairs and edges.
    coupling_tests : pandas.DataFrame
        A row for each view and pair of electrodes, with ``t``, ``effect_size`` and the false
        discovery rate within the view as ``p_adjusted``.
    design : {"groups", "omnibus", "paired", "repeated", "predictor", "none"}
        Two or more independent groups; two or more levels of each person; a continuous
        variable; or nothing to test.
    people : dict
        How many people take part at each level, or under the predictor's name.
    within : tuple of str
    predictor : str or None
        As they were asked for.
    covariates : tuple of str
        Those that the design adjusts for.
    variables : pandas.DataFrame
        The covariates and the predictor, with the rows of `subjects`.
    remarks : dict
        By subject: what was left out of it, its ``notes`` and its ``shortfalls``.
    labels : list of str
    positions : ndarray, shape (n_nodes, 3)
        The electrodes, in metres in MNE's head frame.
    interaction : Comparison or None
        With `within` and several groups: whether the change differs between the groups.
    couplings : Couplings
        Every subject's value of every view; ``couplings.table()`` has them in long form.
    power : Power or None
        The subjects' band power and spectra, with the tests of power in ``power.tests``.
        Results that were stored in format 1 or 2 have none.
    plan : Plan
        Who was compared with whom. ``plan.test(values)`` tests any other (subject, feature)
        values in the same design.
    """

    subjects: pd.DataFrame
    groups: dict[str, GroupGraph]
    contrast: tuple[str, ...]
    tests: pd.DataFrame
    edge_tests: pd.DataFrame
    components: pd.DataFrame
    notes: list[str]
    n_permutations: int
    global_tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    coupling_tests: pd.DataFrame = field(default_factory=pd.DataFrame)
    design: str = "groups"
    people: dict[str, int] = field(default_factory=dict)
    within: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    predictor: str | None = None
    variables: pd.DataFrame = field(default_factory=pd.DataFrame)
    remarks: dict[str, Remarks] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    positions: Array = field(default_factory=lambda: np.empty((0, 3)))
    interaction: "Comparison | None" = None
    couplings: Couplings | None = None
    power: Power | None = None
    plan: Plan | None = None
