"""
Your own study
==============

This goes from a folder of files to a tested result. The folder here holds simulated heads. In the
patients, the sources under F3 and P4 are coupled at a lag.
"""

import tempfile
from pathlib import Path

import data_loaders
from eegsyglasso import plotting, run_cohort, simulate_head

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()

scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
for number in range(20):
    group = ["patient", "control"][number % 2]
    couplings = [("F3", "P4", 0.8 * (group == "patient"), 45)]
    recording, _ = simulate_head(couplings, ch_names=CAP, continuous=True, seed=number)
    (folder / group).mkdir(exist_ok=True)
    recording.to_raw().save(folder / group / f"simulated{number:02}_raw.fif", verbose="error")

# %%
# The pattern says where each path holds the group. On the command line, this is
# ``eegsyglasso cohort FOLDER --pattern '{group}/{person}_raw.fif' --preset study --out out``.
cohort = data_loaders.load(folder, pattern="{group}/{person}_raw.fif")
study = run_cohort(
    cohort, folder / "out", preset="study", contrast=("patient", "control"), figures=False, jobs=1
)

# %%
# Do the groups differ at all? There is one test of the whole graph for each view, and
# ``p_adjusted`` is corrected over the views. ``p_beyond_power`` asks the same with each person's
# band power adjusted for.
comparison = study.comparison
comparison.global_tests[["view", "p_adjusted", "p_beyond_power", "n_passing"]].round(4)

# %%
# The sources are equally strong in both groups, so power should not differ.
plotting.plot_power(comparison)

# %%
# These are the pairs of electrodes whose lagged coupling differs. One pair of sources shows at
# several of them, because each source reaches several electrodes. The direction of an arrow is
# ambiguous by half a cycle, so it does not say which source leads.
plotting.plot_coupling_tests(comparison, "lagged")

# %%
# ``out/report.html`` has all of this, with what was left out and a methods paragraph.
scratch.cleanup()
