"""
Your own study
==============

From a folder of files to a tested result. The folder here holds simulated heads, in which the
patients have a coupling from under F3 to under P4.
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
# First, do the groups differ at all? There is one test for each view.
study.comparison.global_tests.round(4)

# %%
# Then, where?
plotting.plot_coupling_tests(study.comparison, "lagged")

# %%
# ``out/report.html`` has all of this, with what was left out and a methods paragraph.
scratch.cleanup()
