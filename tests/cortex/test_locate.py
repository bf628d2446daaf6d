import subprocess
import sys
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.patches import FancyArrowPatch

from data_loaders import InputError
from data_loaders.channels import head_to_mni, resolve_montage
from eegsyglasso import compare_groups, cortex, locate
from eegsyglasso.cortex._head import Head
from eegsyglasso.cortex._sloreta import _as_forward
from eegsyglasso.plotting import NEGATIVE_COLOUR, POSITIVE_COLOUR

PLANTED = [("F3", "P4")]


def test_a_coupling_planted_in_the_sphere_is_found_in_its_place(located, electrodes_above):
    assert electrodes_above(located.couplings) == PLANTED
    pair = located.couplings.iloc[0]
    assert pair["region_a"].startswith("left") and "frontal" in pair["region_a"]
    assert pair["region_b"].startswith("right") and "parietal" in pair["region_b"]
    assert pair["t"] > 0 and pair["p_value"] <= pair["p_beyond_power"] <= 0.05
    assert located.power.groupby("kind").size().to_dict() == {"absolute": 68, "relative": 68}
    assert (located.power["p_adjusted"] > 0.05).all()
    assert not located.notes


def test_one_subject_has_its_pair_only_if_it_is_coupled(coupled, two_groups, electrodes_above):
    assert electrodes_above(locate(coupled).couplings) == PLANTED
    uncoupled = locate(two_groups[-1])
    assert uncoupled.couplings.empty and not uncoupled.tested
    assert {"region_a", "fit_b", "p_beyond_power"} <= set(uncoupled.couplings)


def test_the_mim_table_has_every_pair_and_peaks_near_the_planted_one(coupled):
    table = cortex.region_couplings(coupled)
    assert list(table) == ["source", "target", "mim"] and len(table) == 68 * 67 // 2
    assert table["mim"].between(0, 3).all()
    source, target, _ = table.loc[table["mim"].idxmax()]
    assert source.startswith("left") and "frontal" in source
    assert target.startswith("right") and "parietal" in target


def test_a_stronger_region_passes_and_a_gain_changes_only_absolute_power(two_groups, remixed):
    gains = np.where(np.isin(two_groups[0].labels, ["O1"]), 6.0, 3.0)
    results = [remixed(r, np.diag(gains)) if r.group == "a" else r for r in two_groups]
    power = locate(results, compare_groups(results, n_permutations=199)).power
    absolute, relative = (power[power["kind"] == kind] for kind in ("absolute", "relative"))
    assert (absolute["p_adjusted"] <= 0.05).all() and (absolute["difference"] > 8).all()
    assert relative["difference"].mean() == pytest.approx(0, abs=1e-9)
    assert relative.loc[relative["difference"].idxmax(), "region"] == "left lateral occipital"


def test_bands_are_corrected_for_their_number(two_groups, located):
    class Study(dict):
        comparison = compare_groups(two_groups, n_permutations=199)

    study = Study({result.subject: result for result in reversed(two_groups)})
    alpha = cortex.locate_bands({"alpha": study, "beta": study})["alpha"]
    for column in ("p_value", "p_beyond_power"):
        np.testing.assert_allclose(alpha.couplings[column], 2 * located.couplings[column])
    doubled = np.minimum(2 * located.power["p_adjusted"], 1)
    np.testing.assert_allclose(alpha.power["p_adjusted"], doubled)


def test_an_interaction_is_located_too(two_groups, electrodes_above):
    uncoupled = [two_groups[8 + (n + 1) % 8] for n in range(16)]
    before = [replace(own, group="ab"[n // 8]) for n, own in enumerate(uncoupled)]
    results = [
        replace(own, subject=f"p{n}_{condition}", person=f"p{n}", condition=condition)
        for condition, visits in (("after", two_groups), ("before", before))
        for n, own in enumerate(visits)
    ]
    found = locate(results, compare_groups(results, within=("after", "before"), n_permutations=99))
    assert electrodes_above(found.interaction.couplings) == PLANTED
    assert "change" in found.interaction.title and found.interaction.tested


def test_a_cohort_without_a_design_is_only_described(two_groups):
    found = locate(two_groups[:8], compare_groups(two_groups[:8]))
    assert not found.tested and found.couplings.empty and len(found.power) == 68
    assert "no design" in found.notes[0]


def test_the_reference_changes_nothing(coupled, remixed):
    to_cz = np.eye(19) - np.eye(19)[coupled.labels.index("Cz")]
    rereferenced = remixed(coupled, to_cz)
    pd.testing.assert_frame_equal(locate(rereferenced).power, locate(coupled).power)
    tables = cortex.region_couplings(rereferenced), cortex.region_couplings(coupled)
    pd.testing.assert_frame_equal(*tables, rtol=1e-3)


def test_each_sides_own_ear_is_taken_out(coupled, remixed):
    is_left = coupled.positions[:, 0] < 0
    names = [f"{name}-A{2 - left}" for name, left in zip(coupled.labels, is_left, strict=True)]
    named = replace(coupled, ch_names=names)
    with_ear_signal = remixed(named, np.eye(19) - np.outer(is_left, np.eye(19)[7]))
    found = locate(with_ear_signal)
    pd.testing.assert_frame_equal(found.power, locate(named).power, rtol=1e-4)
    assert "2 different references" in found.notes[0]


def without_components(result, count, remixed):
    patterns = np.random.default_rng(0).standard_normal((19, count))
    removed = np.linalg.qr(patterns - patterns.mean(axis=0))[0]
    return remixed(result, np.eye(19) - removed @ removed.T)


def test_lost_rank_is_noted_until_too_little_is_left(coupled, remixed, electrodes_above):
    found = locate(without_components(coupled, 3, remixed))
    assert electrodes_above(found.couplings) == PLANTED
    assert "only 15 independent signals" in found.notes[0]
    with pytest.raises(InputError, match="only 10 independent signals"):
        locate(without_components(coupled, 8, remixed))


def test_an_interpolated_channel_is_not_used(coupled, remixed):
    rebuilt = replace(coupled, interpolated={"Fp1": "marked bad"})
    spoiled = remixed(rebuilt, np.diag([100] + [1] * 18))
    pd.testing.assert_frame_equal(locate(spoiled).power, locate(rebuilt).power)
    assert "interpolated: Fp1" in locate(rebuilt).notes[0]


def test_what_cannot_be_located_is_refused(coupled, two_groups, fit_head):
    with pytest.raises(InputError, match="refit is needed"):
        locate(replace(coupled, spectra=None, signal_quality=None))
    with pytest.raises(InputError, match="Laplacian"):
        locate(fit_head(settings={"reference": "laplacian"}))
    with pytest.raises(InputError, match=r"there are 15.*interpolated"):
        locate(replace(coupled, interpolated=dict.fromkeys(["Fz", "Cz", "Pz", "O1"], "bad")))
    with pytest.raises(InputError, match="compare_groups"):
        locate(two_groups)
    with pytest.raises(InputError, match="holds s00, whose results were not given"):
        locate(two_groups[1:], compare_groups(two_groups, n_permutations=9))
    with pytest.raises(InputError, match="read_forward_solution"):
        locate(coupled, forward="head-fwd.fif")


@pytest.fixture
def own_forward(head, ten_twenty):
    """A forward model in the head frame, with fewer sources and the channels in another order."""
    info = mne.create_info(ten_twenty[::-1], 1.0, "eeg").set_montage(
        resolve_montage("colin27_1020")
    )
    mni_to_head = mne.transforms.Transform("mri", "head", np.linalg.inv(head_to_mni()))
    sources = 1000 * mne.transforms.apply_trans(mni_to_head, head.sources[::2] / 1000)
    coarse = Head(head.lead_field[::-1, ::2], sources, head.regions[::2], np.eye(19))
    with mne.use_log_level("error"):
        forward = _as_forward(coarse, info)
    forward["mri_head_t"] = mni_to_head
    return forward


@pytest.mark.parametrize(("subject", "words"), [("fsaverage", "of fsaverage"), ("own", "aligned")])
def test_a_users_forward_model_serves(coupled, own_forward, electrodes_above, subject, words):
    own_forward["src"][0]["subject_his_id"] = subject
    found = locate(coupled, forward=own_forward)
    assert electrodes_above(found.couplings) == PLANTED
    assert words in found.methods[0] and "2306 dipoles" in found.methods[0]


def test_a_forward_model_of_fixed_orientation_is_refused(coupled, own_forward):
    own_forward["source_ori"] = mne.io.constants.FIFF.FIFFV_MNE_FIXED_ORI
    with pytest.raises(InputError, match="fixed orientation"):
        locate(coupled, forward=own_forward)


def test_the_glass_brain_joins_located_ends_in_their_signs_colour_without_arrows(located):
    pair = located.couplings
    unlocated = pair[["t", "p_value"]].assign(located=False, reason="no pair of dipoles fits it")
    couplings = pd.concat([pair, pair.assign(t=-5.0), unlocated], ignore_index=True)
    figure = cortex.plot_source_couplings(replace(located, couplings=couplings))
    from_above = figure.axes[-1].lines
    assert [to_hex(line.get_color()).upper() for line in from_above] == [
        POSITIVE_COLOUR,
        NEGATIVE_COLOUR,
    ]
    expected = pair[["x_a", "y_a", "x_b", "y_b"]].to_numpy().reshape(2, 2)
    np.testing.assert_array_equal(from_above[0].get_xydata(), expected)
    assert not figure.findobj(FancyArrowPatch)
    assert any(text.get_text().startswith("3. not located") for text in figure.texts)


def test_the_cortex_shows_a_passing_region_on_its_side_in_its_signs_colour(located):
    power = located.power[located.power["kind"] == "absolute"]
    is_marked = power["region"] == "left precentral"
    power = power.assign(t=8.0 * is_marked, p_adjusted=np.where(is_marked, 0.01, 1))
    figure = cortex.plot_region_power(replace(located, power=power))
    left, right = (figure.axes[view].collections[0].get_facecolor() for view in (0, 3))
    assert (left[:, 0] - left[:, 2] > 0.3).sum() > 200  # orange faces
    assert (left[:, :3] == 0).all(axis=1).any()  # the outline
    assert (np.ptp(right[:, :3], axis=1) < 0.05).all() and right[:, :3].min() > 0


def test_nothing_imports_the_package_unless_it_is_asked_for():
    code = (
        "import sys, eegsyglasso.cli; from eegsyglasso import run_cohort; "
        "sys.exit('eegsyglasso.cortex' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
