from dataclasses import replace

import numpy as np

from eegsyglasso.report._head import head_findings, head_methods


def test_findings_count_what_the_head_gives(result):
    (everything,) = head_findings(replace(result, conduction_factor=result.factors["node"]))
    (nothing,) = head_findings(replace(result, conduction_factor=np.zeros((14, 14))))
    assert "5 of the 5" in everything and "0 of the 5" in nothing and "no proof" in nothing


def test_findings_say_who_leads(result):
    values = np.zeros((14, 14))
    values[10, 2], values[2, 10] = 0.3, -0.3
    found = replace(result, lagged=values, lagged_p=1.0 * (values == 0))
    assert "1 of 91 pairs (strongest: P4 leads F3)" in head_findings(found)[1]
    assert "No pair" in head_findings(replace(found, lagged_p=np.ones((14, 14))))[1]
    assert "blocks" in head_methods(replace(found, continuous=True))[2]


def test_nothing_is_said_of_what_was_not_done(result):
    bare = replace(result, conduction_factor=None, noise_factor=0 * result.noise_factor)
    assert head_findings(bare) == head_methods(bare) == []
    assert len(head_methods(result)) == 2
