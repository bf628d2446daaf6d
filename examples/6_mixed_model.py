"""
A mixed model on the exported couplings
=======================================

``couplings.tsv`` holds every subject's value for every pair of electrodes, so you can fit a model
that eegsyglasso does not offer. Here, twelve simulated people come for up to three visits. The
coupling of the sources under C3 and C4 grows from visit to visit in the treated group only.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

from eegsyglasso import run_cohort, simulate_head

CAP = "F7 F3 F4 F8 C3 Cz C4 P7 P3 P4 P8 Oz".split()

rng, recordings, visits = np.random.default_rng(0), {}, {}
for person in range(12):
    group, gain = ("treated", 0.2) if person % 2 else ("control", 0.0)
    baseline = rng.uniform(0.0, 0.5)
    n_visits = 2 if person < 4 else 3  # A mixed model can use people who missed a visit.
    for visit in range(n_visits):
        subject = f"p{person}_visit{visit}"
        visits[subject] = visit
        recordings[subject], _ = simulate_head(
            [("C3", "C4", baseline + gain * visit, 0)],
            ch_names=CAP,
            amplitude=2.0,
            subject=subject,
            group=group,
            person=f"p{person}",
            seed=len(recordings),
        )

with tempfile.TemporaryDirectory() as out:
    run_cohort(recordings, out, preset="study", figures=False, jobs=1)
    couplings = pd.read_csv(Path(out, "couplings.tsv"), sep="\t")
couplings.head()

# %%
# Choose the pair before you look at the data, or correct for the number of pairs that you try.
# ``compared`` is false for a subject that the tests left out, such as one whose fit did not
# converge. Total coupling is a correlation, so it is modelled as Fisher's z.
pair = couplings.query("compared and source == 'C3' and target == 'C4'")
pair = pair.assign(visit=pair["subject"].map(visits), z=np.arctanh(pair["total"]))

# %%
# Each person gets an intercept of their own. The row for group by visit tests whether the change
# differs between the groups. Its p-value is a large-sample one, and so too small with few people.
model = smf.mixedlm("z ~ group * visit", pair, groups="person").fit()
model.summary().tables[1]
