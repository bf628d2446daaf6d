"""
The paper's analysis
====================

This analyses one simulated subject at the defaults: the alpha band, the Sylvester graphical lasso,
and the strongest 5% of pairs over electrodes and over time. For a real subject, take
``data_loaders.load("uci:small")["co2a0000364"]``.
"""

from eegsyglasso import analyze, plotting, simulate_head

recording, _ = simulate_head(n_trials=30)
result = analyze(recording)
plotting.plot_scalp(result)

# %%
# Nothing was coupled in this head, so its edges come from volume conduction. Every result has the
# graph of unconnected sources for comparison, and here the two are nearly the same.
print(f"Shared with unconnected sources: {result.measures()['conduction_share']:.0%}")
plotting.plot_conduction(result)

# %%
# In the same way, the graph over time is drawn beside that of white noise. The band-pass filter
# gives both of them their bands.
plotting.plot_temporal(result)
