"""
A paired design with a covariate
================================

Twelve simulated people are recorded at rest and in a task. The task couples the sources under
C3 and C4, and so does drowsiness, which differs from one recording to the next.
"""

import numpy as np
import pandas as pd

from eegsyglasso import analyze, compare_groups, plotting, simulate_head

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()

rng, results, drowsiness = np.random.default_rng(0), [], {}
for person in range(12):
    for group in ("task", "rest"):
        subject = f"p{person}_{group}"
        drowsiness[subject] = rng.uniform()
        strength = 0.5 * (group == "task") + 0.45 * drowsiness[subject]
        recording, _ = simulate_head(
            [("C3", "C4", strength, 0)],
            ch_names=CAP,
            amplitude=2.0,
            subject=subject,
            group=group,
            person=f"p{person}",
            seed=len(results),
        )
        results.append(analyze(recording, preset="study"))

# %%
# Each person has a recording in both groups, so the test is paired without being told.
table = pd.DataFrame({"drowsiness": drowsiness})
comparison = compare_groups(results, ("task", "rest"), covariates=["drowsiness"], table=table)
print(comparison.design, comparison.people)
comparison.global_tests.round(4)

# %%
# The coupling has no lag, so only the views that include zero lag can show it.
plotting.plot_coupling_tests(comparison, "total")
