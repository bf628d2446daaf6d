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
pd.Series(nx.betweenness_centrality(graph), name="betweenness").nlargest(5).round(3)

# %%
# Compute each measure for the graph of unconnected sources too. Volume conduction joins neighbours,
# which makes any scalp graph more clustered than a random one, even without coupling.
graphs = {
    "subject": graph,
    "unconnected sources": nx.from_numpy_array(result.graph("conduction") != 0),
    "random": nx.gnm_random_graph(len(graph), graph.number_of_edges(), seed=0),
}
clustering = pd.Series({name: nx.average_clustering(each) for name, each in graphs.items()})
axes = clustering.plot.bar(ylabel="Mean clustering coefficient", title="Simulated data", rot=0)
axes.figure
