"""
A graph measure with NetworkX
=============================

A result gives its graphs as plain matrices, which NetworkX can read. The subject here is a
simulated head in which nothing is coupled.
"""

import networkx as nx
import pandas as pd

from eegsyglasso import analyze, simulate_head

recording, _ = simulate_head(montage="biosemi32")
result = analyze(recording, preset="study")

# %%
# The drawn graph has the same number of edges in every subject, so its measures can be compared
# between subjects. Only the presence of an edge counts here, and not its weight.
graph = nx.from_numpy_array(result.graph("node") != 0, nodelist=result.labels)
print(f"Global efficiency: {nx.global_efficiency(graph):.3f}")

# %%
# Compute each measure for the graph of unconnected sources too. Here the two are much alike, so the
# "hubs" with the highest betweenness come from the head and the cap, and not from any coupling.
unconnected = nx.from_numpy_array(result.graph("conduction") != 0, nodelist=result.labels)
betweenness = pd.DataFrame(
    {
        "subject": nx.betweenness_centrality(graph),
        "unconnected sources": nx.betweenness_centrality(unconnected),
    }
)
hubs = betweenness.nlargest(10, "subject")
axes = hubs.plot.bar(ylabel="Betweenness centrality", title="Simulated data", rot=0)
axes.figure
