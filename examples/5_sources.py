"""
From electrodes to sources
==========================

In eight of these sixteen simulated heads, the sources under F3 and P4 are coupled at a lag.
`~eegsyglasso.locate` looks for the fewest sources that explain the difference between the groups.
On the command line, this is ``--cortex``.
"""

from eegsyglasso import analyze, compare_groups, locate, plotting, simulate_head
from eegsyglasso.cortex import plot_source_couplings

results = []
for number in range(16):
    group, strength = ("coupled", 0.8) if number < 8 else ("uncoupled", 0.0)
    recording, _ = simulate_head(
        [("F3", "P4", strength, 90)],
        montage="biosemi32",
        subject=f"simulated{number:02}",
        group=group,
        seed=number,
    )
    results.append(analyze(recording, preset="study"))

# %%
# At the scalp, the one coupling appears as many pairs of electrodes.
comparison = compare_groups(results)
plotting.plot_coupling_tests(comparison, "lagged")

# %%
# In the template brain, it is one pair of sources. ``fit`` says how well a dipole explains each
# end, from 0 to 1, and ``radius`` is the uncertainty of its place in mm.
cortex = locate(results, comparison)
ends = ["region_a", "fit_a", "radius_a", "region_b", "fit_b", "radius_b"]
cortex.couplings[[*ends, "p_value", "p_beyond_power"]].round(4)

# %%
# The line has no arrow, because the data cannot say which source leads.
plot_source_couplings(cortex)
