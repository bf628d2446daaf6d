"""
The paper's analysis
====================

One simulated subject at the defaults: the alpha band, the Sylvester graphical lasso, and the
strongest 5% of pairs over electrodes and over time. For a real one, take
``data_loaders.load("uci:small")["co2a0000364"]``.
"""

from eegsyglasso import analyze, plotting, simulate_head

recording, _ = simulate_head(n_trials=30)
result = analyze(recording)
plotting.plot_scalp(result)

# %%
# Nothing was coupled in this head. Its edges are volume conduction, and the reference says so.
print(f"Shared with unconnected sources: {result.measures()['conduction_share']:.0%}")
plotting.plot_conduction(result)

# %%
# Likewise, the bands of the graph over time are mostly the filter's.
plotting.plot_temporal(result)
