"""What `locate` finds."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cortex:
    """Power by region and coupled sources, of one subject or of a cohort's design.

    Get one from `locate`. Coordinates are MNI, in mm.

    Attributes
    ----------
    power : pandas.DataFrame
        If `tested`, a row for each ``kind`` (absolute, relative) and ``region``, with its centre
        ``x``, ``y``, ``z``, and ``t``, ``p_value`` and the family-wise ``p_adjusted``. Otherwise
        a row for each region, with its ``power`` and ``relative_power`` in dB.
    couplings : pandas.DataFrame
        A row for each pattern of lagged coupling that passes a family-wise test, the strongest
        first. Each end, a and b, has its ``region``, ``x``, ``y``, ``z``, goodness of ``fit``
        and the ``radius`` of its uncertainty in mm. A positive ``t`` means stronger coupling in
        the first group. Where ``located`` is False there is no place, and ``reason`` says why.
    notes : list of str
        What was left out, and what could not be tested.
    methods, references : list of str
        Sentences for a paper, and the works that they cite.
    title : str
        The subject, or what was compared.
    tested : bool
        Whether there was a cohort's design to test the power in.
    signed : bool
        Whether ``t`` has a direction, which it has not among three or more groups.
    interaction : Cortex or None
        With two conditions and several groups: where the change differs between the groups.
    """

    power: pd.DataFrame
    couplings: pd.DataFrame
    notes: list[str]
    methods: list[str]
    references: list[str]
    title: str
    tested: bool = False
    signed: bool = False
    interaction: "Cortex | None" = None

    def __repr__(self) -> str:
        n_located = int(self.couplings["located"].sum())
        n_unlocated = len(self.couplings) - n_located
        return f"<Cortex of {self.title}: pairs located: {n_located}, not located: {n_unlocated}>"
