import numpy as np
import pytest

from data_loaders.channels import fit_sphere

TYPICAL_CENTRE = [0.0, 0.01, 0.04]


def points_on_a_sphere(centre, radius):
    directions = np.random.default_rng(0).normal(size=(20, 3))
    return centre + radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)


def test_the_sphere_is_recovered_beside_unplaced_electrodes():
    points = np.vstack([points_on_a_sphere([0.005, 0.0, 0.02], 0.08), [np.nan] * 3])
    sphere = fit_sphere(points)
    np.testing.assert_allclose(sphere.centre, [0.005, 0.0, 0.02], atol=1e-12)
    assert sphere.radius == pytest.approx(0.08)


def test_a_typical_head_stands_in_where_the_electrodes_do_not_fix_one():
    points = points_on_a_sphere([0.0, 0.0, 0.0], 0.08)
    flat, far_away = points * [1, 1, 0], points + 0.2
    for sphere in (fit_sphere(flat), fit_sphere(far_away), fit_sphere(points, min_electrodes=21)):
        assert sphere.centre.tolist() == TYPICAL_CENTRE
