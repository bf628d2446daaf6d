"""
A classifier on couplings
=========================

``--predict`` cross-validates a standard model for you. For a classifier of your own, put
`~eegsyglasso.CouplingFeatures` into a scikit-learn pipeline. It fits each recording on its own, so
nothing passes from the training folds to the test fold. The recordings here are simulated.
"""

import pandas as pd
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegsyglasso import CouplingFeatures, simulate_head

CAP = "F7 F3 F4 F8 C3 Cz C4 P7 P3 P4 P8 Oz".split()

labels = [0, 1] * 15
recordings = [
    simulate_head([("F3", "P4", 0.8 * label, 0)], ch_names=CAP, n_trials=40, seed=seed)[0]
    for seed, label in enumerate(labels)
]
model = make_pipeline(CouplingFeatures(kind="total"), StandardScaler(), LogisticRegression())
scores = cross_val_score(model, recordings, labels, cv=3, scoring="roc_auc")
print(f"AUC on simulated data: {scores.mean():.2f}")

# %%
# The features are named after their pairs. With several recordings of a person, split by person,
# as ``GroupKFold`` does.
model.fit(recordings, labels)
weights = pd.Series(model[-1].coef_[0], model[0].get_feature_names_out()).nlargest(8)
axes = weights[::-1].plot.barh(xlabel="Weight", title="The strongest features (simulated)")
axes.figure.set_layout_engine("constrained")
axes.figure
