"""In every design, what a figure shows of people agrees with the test that was run."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from scipy import stats

from eegsyglasso import InputError, analyze, compare_groups, plotting

OCCIPITAL = ["O1", "Oz", "O2"]
N_PEOPLE = 18


@pytest.fixture(scope="module")
def person(result, with_weights):
    """Return a function that makes a subject with one trait, which everything else follows.

    The trait raises the coupling of F3 and F4, the occipital power, and the share of frontal edges.
    """
    rng = np.random.default_rng(0)
    frontal = ["Fp1-Fp2", "Fp1-F3", "Fp2-F4", "F3-Fz"]
    posterior = ["P3-Pz", "Pz-P4", "O1-Oz", "Oz-O2"]

    def make(trait, **facts):
        n_frontal = int(np.clip(round(2 + trait), 0, 4))
        weights = dict.fromkeys(frontal[:n_frontal] + posterior[n_frontal:], -0.1)
        weights["F3-F4"] = -0.5 - 0.1 * trait + rng.normal(0, 0.005)
        decibels = 3 * trait * np.isin(result.labels, OCCIPITAL) + rng.normal(0, 0.3, 14)
        gain = 10 ** (decibels / 10)
        spectra = replace(
            result.spectra,
            density=result.spectra.density * gain[:, None],
            cross_spectrum=np.diag(result.spectra.band_power * gain),
        )
        return with_weights(weights, spectra=spectra, **facts)

    return make


@pytest.fixture(scope="module")
def designs(person):
    """Return comparisons whose tested effect is positive. Most raw means say the opposite."""
    rng = np.random.default_rng(1)
    names = [f"p{number:02}" for number in range(N_PEOPLE)]
    is_first = np.arange(N_PEOPLE) % 2
    groups = np.where(is_first, "first", "second")
    age = rng.uniform(-0.8, 0.8, N_PEOPLE) - 1.8 * is_first + 0.9
    table = pd.DataFrame({"age": age, "score": is_first + rng.normal(0, 0.05, N_PEOPLE)}, names)
    trait = age + is_first - 0.5

    def compare(subjects, **design):
        return compare_groups(subjects, table=table, n_permutations=999, **design)

    def visits(change):
        return [
            person(
                sign * value / 2,
                subject=f"{name}_{visit}",
                person=name,
                condition=visit,
                group=group,
            )
            for name, group, value in zip(names, groups, change, strict=True)
            for visit, sign in (("after", 1), ("before", -1))
        ]

    once = [person(t, subject=n, group=g) for t, n, g in zip(trait, names, groups, strict=True)]
    thirds = [person(k % 3 - 1, subject=name, group="abc"[k % 3]) for k, name in enumerate(names)]
    within = ("after", "before")
    crossed = compare(visits(1 + 2 * is_first), within=within)
    return {
        "covariate": compare(once, covariates=["age"]),
        "predictor": compare(once, predictor="score", covariates=["age"]),
        "paired": crossed,
        "interaction": crossed.interaction,
        "change against predictor": compare(visits(2 * is_first), within=within, predictor="score"),
        "omnibus": compare(thirds),
        "two of three": compare(thirds, contrast=("c", "a")),
        "untested": compare(once[:5]),
        "untested predictor": compare(once[:3], predictor="score"),
        "no groups": compare([replace(subject, group=None) for subject in once[:3]]),
    }


SIGNED = ["covariate", "predictor", "paired", "interaction", "change against predictor"]


def dots_of(ax):
    return [item.get_offsets() for item in ax.collections if isinstance(item, PathCollection)]


def test_the_raw_means_contradict_the_adjusted_test(designs):
    row = designs["covariate"].tests.set_index("measure").loc["frontal_share"]
    assert row["mean_a"] < row["mean_b"] and row["t"] > 0


@pytest.mark.parametrize("name", ["covariate", "paired", "interaction"])
def test_the_dots_of_a_measure_differ_by_the_tested_difference(designs, name):
    comparison = designs[name]
    first, second = dots_of(plotting.plot_measures(comparison, "frontal_share").axes[0])
    tested = comparison.tests.set_index("measure").loc["frontal_share", "difference"]
    assert first[:, 1].mean() - second[:, 1].mean() == pytest.approx(tested)


@pytest.mark.parametrize("name", ["predictor", "change against predictor"])
def test_the_line_through_the_dots_has_the_tested_slope(designs, name):
    ax = plotting.plot_measures(designs[name], "frontal_share").axes[0]
    (x0, y0), (x1, y1) = ax.lines[0].get_xydata()
    tested = designs[name].tests.set_index("measure").loc["frontal_share", "difference"]
    assert (y1 - y0) / (x1 - x0) == pytest.approx(tested)
    assert len(dots_of(ax)[0]) == N_PEOPLE


def test_a_line_joins_each_persons_two_values(designs):
    comparison = designs["paired"]
    ax = plotting.plot_measures(comparison, "frontal_share").axes[0]
    (lines,) = (item for item in ax.collections if isinstance(item, LineCollection))
    people = comparison.subjects.pivot(index="person", columns="condition", values="frontal_share")
    assert np.array(lines.get_segments())[..., 1] == pytest.approx(people.to_numpy())


def test_a_group_outside_the_contrast_is_marked_as_untested(designs):
    ax = plotting.plot_measures(designs["two of three"], "frontal_share").axes[0]
    assert ["not tested" in label.get_text() for label in ax.get_xticklabels()] == [0, 1, 0]


@pytest.mark.parametrize("name", SIGNED)
def test_a_positive_effect_is_orange_in_every_design(designs, drawn_edges, colour_at, tint, name):
    comparison = designs[name]
    scalp = plotting.plot_coupling_tests(comparison).axes[0]
    assert drawn_edges(scalp, comparison)["F3-F4"] == "solid orange"
    if comparison.contrast:
        ax = plotting.plot_difference(comparison).axes[0]
        assert drawn_edges(ax, comparison)["F3-F4"] == "solid orange"

    _, absolute, relative, _ = plotting.plot_power(comparison).axes
    points = dict(
        zip(comparison.labels, plotting.scalp_layout(comparison.positions).points, strict=True)
    )
    beside = np.array([0.08, 0])
    assert tint(colour_at(absolute, [points["Oz"] + beside])[0]) == "orange"
    assert tint(colour_at(relative, [points["Fz"] + beside])[0]) == "purple"
    (marked,) = dots_of(absolute)
    passing = comparison.power.tests.query("kind == 'absolute' and p_adjusted <= 0.05")["electrode"]
    assert set(passing) >= set(OCCIPITAL)
    assert set(map(tuple, marked)) == {tuple(points[name]) for name in passing}


def test_an_omnibus_test_has_no_sign(designs):
    for figure in (
        plotting.plot_coupling_tests(designs["omnibus"]),
        plotting.plot_power(designs["omnibus"]),
    ):
        assert figure.axes[-1].get_ylim()[0] == 0
        assert "orange" not in figure.get_suptitle() + figure.axes[1].get_title()


@pytest.mark.parametrize("name", SIGNED)
def test_the_first_spectrum_lies_above_the_second(designs, name):
    ax = plotting.plot_power(designs[name]).axes[0]
    first, second = (line.get_ydata() for line in ax.lines[:2])
    assert (first > second).all()


def test_a_spectrum_has_students_interval_and_the_band(designs):
    comparison = designs["omnibus"]
    ax, power = plotting.plot_power(comparison).axes[0], comparison.power
    frequency = ax.lines[0].get_xdata()[5]
    values = power.spectra[comparison.subjects["group"] == "a"][:, power.frequencies == frequency]
    expected = stats.ttest_1samp(10 * np.log10(values[:, 0]), 0).confidence_interval()
    outline = (
        next(c for c in ax.collections if isinstance(c, PolyCollection)).get_paths()[0].vertices
    )
    assert sorted(outline[outline[:, 0] == frequency, 1]) == pytest.approx(list(expected))
    (band,) = ax.patches
    assert (band.get_x(), band.get_x() + band.get_width()) == power.band


def test_beyond_power_draws_the_adjusted_tests(designs, drawn_edges):
    comparison = designs["covariate"]
    tests = comparison.coupling_tests
    is_chosen = (tests["source"] == "C3") & (tests["target"] == "C4")
    tests = tests.assign(
        t_beyond_power=-5.0 * is_chosen,
        effect_size_beyond_power=-1.0 * is_chosen,
        p_beyond_power=np.where(is_chosen, 0.001, 1),
    )
    figure = plotting.plot_coupling_tests(
        replace(comparison, coupling_tests=tests), beyond_power=True
    )
    assert drawn_edges(figure.axes[0], comparison) == {"C3-C4": "solid purple"}
    assert "beyond band power" in figure.get_suptitle()

    untested = replace(comparison, coupling_tests=tests.assign(p_beyond_power=np.nan))
    with pytest.raises(InputError, match="not tested beyond power"):
        plotting.plot_coupling_tests(untested, beyond_power=True)


@pytest.mark.parametrize("name", ["untested", "untested predictor", "no groups"])
def test_people_who_cannot_be_tested_are_still_described(designs, name):
    comparison = designs[name]
    figure = plotting.plot_power(comparison)
    assert len(figure.axes) == 1 and "not tested" in figure.get_suptitle()
    ax = plotting.plot_measures(comparison, "frontal_share").axes[0]
    assert len(np.vstack(dots_of(ax))) == len(comparison.subjects)


def test_measures_that_mean_nothing_on_the_cap_are_left_out(small_cohort):
    cap = ("C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2")
    results = [analyze(one, density=0.3) for one in small_cohort(2, ch_names=cap).values()]
    titles = [ax.get_title() for ax in plotting.plot_measures(compare_groups(results)).axes]
    assert any("parietal" in title for title in titles)
    assert not any("frontal" in title.lower() for title in titles)
