import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from eegsyglasso import InputError, simulate_head
from eegsyglasso.simulation._sphere import lead_field

CAP = ["Fp1", "Fp2", "F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4", "O1", "O2"]


def test_the_lead_field_is_that_of_mnes_sphere(monkeypatch):
    monkeypatch.setenv("MNE_USE_NUMBA", "false")  # compiling takes longer than all the rest
    rng = np.random.default_rng(0)
    sensors, dipoles, moments = (
        x / np.linalg.norm(x, axis=1, keepdims=True) for x in rng.standard_normal((3, 20, 3))
    )
    dipoles *= rng.uniform(0.2, 0.85, (20, 1))
    info = mne.create_info(20, 100, "eeg")
    places = dict(zip(info.ch_names, 0.09 * sensors, strict=True))
    info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
    with mne.use_log_level("error"):
        sphere = mne.make_sphere_model((0, 0, 0), 0.09)
        sources = mne.setup_volume_source_space(pos={"rr": 0.09 * dipoles, "nn": moments})
        gain = mne.make_forward_solution(info, None, sources, sphere, meg=False)["sol"]["data"]
    theirs = (gain.reshape(20, 20, 3) * moments).sum(axis=2)
    ours = lead_field(sensors, dipoles, moments)
    assert_allclose(ours / ours.std(), theirs / theirs.std(), atol=1e-5)


@pytest.mark.parametrize(("strength", "lag"), [(0.8, 90), (0.5, -45), (0.9, 0)])
def test_a_coupling_has_its_strength_and_lag(strength, lag):
    recording, _ = simulate_head(
        [("C3", "C4", strength, lag)], ch_names=["C3", "C4"], amplitude=100, n_trials=300
    )
    first, second = np.fft.rfft(recording.tensor, axis=1)[:, 9:12]
    coherency = np.vdot(second, first) / np.linalg.norm(first) / np.linalg.norm(second)
    # Each dipole's field also reaches the other electrode, hence the margin.
    assert coherency == pytest.approx(strength * np.exp(1j * np.radians(lag)), abs=0.15)


def test_a_source_is_as_strong_as_the_background():
    quiet, _ = simulate_head(ch_names=CAP, sensor_noise=0, n_trials=200)
    loud, truth = simulate_head([("F3", "P4", 0, 0)], ch_names=CAP, sensor_noise=0, n_trials=200)
    assert quiet.tensor.std() == pytest.approx(10e-6, rel=0.05)
    added = loud.tensor.var(axis=(1, 2)) - quiet.tensor.var(axis=(1, 2))
    assert added[[2, 10]] == pytest.approx(1e-10, rel=0.2)
    assert truth.iloc[0].tolist() == ["F3", "P4", 0, 0, ("F3",), ("P4",)]


def test_the_seed_decides_everything_and_the_recording_is_marked():
    a, b, c = (
        simulate_head(ch_names=CAP, n_trials=4, seed=seed, subject="s", group="g", person="p")[0]
        for seed in (1, 1, 2)
    )
    assert a.fingerprint() == b.fingerprint() != c.fingerprint()
    assert (a.simulated, a.subject, a.group, a.person) == (True, "s", "g", "p")


def test_references():
    def tensor(reference):
        return simulate_head(ch_names=CAP, n_trials=3, reference=reference)[0].tensor

    free = tensor(None)
    assert_allclose(tensor("average"), free - free.mean(axis=0), atol=1e-15)
    assert_allclose(tensor("cz"), free - free[6], atol=1e-15)
    assert_array_equal(tensor("Cz")[6], 0)
    assert tensor(("M1", "M2")).shape == free.shape


def test_continuous_data_on_a_montage_with_places_off_the_cap():
    recording, truth = simulate_head(
        [("F3", "A19", 0.8, 90)], montage="biosemi128", continuous=True, n_trials=5, duration=2
    )
    assert recording.continuous and recording.to_raw().get_data().shape == (128, 1280)
    assert "A19" in truth["target_patch"][0]
    patch = recording.positions[np.isin(recording.ch_names, truth["source_patch"][0])]
    assert (patch[:, 0] < 0).all() and (patch[:, 1] > 0).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"couplings": ("F3", "P4", 0.8, 90)}, "Give a list"),
        ({"couplings": [("F3", "P4", 1.2, 90)]}, "from 0 to 1"),
        ({"couplings": [("F3", "nowhere", 0.8, 90)]}, "nowhere"),
        ({"ch_names": ["Cz", "Fz", "mine"]}, "no position for mine"),
        ({"reference": "avg"}, "avg"),
        ({"n_trials": 0}, "n_trials"),
        ({"duration": 0}, "two samples"),
        ({"sensor_noise": -1}, "not negative"),
        ({"rhythm": (70, 1)}, "under 64 Hz"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate_head(**options)


def test_one_source_can_be_given_its_own_amplitude():
    couplings, options = [("F3", "P4", 0, 0)], {"ch_names": CAP, "n_trials": 100}
    plain = simulate_head(couplings, **options)[0].tensor.var(axis=(1, 2))
    louder = simulate_head(couplings, amplitude={"P4": 3}, **options)[0].tensor.var(axis=(1, 2))
    assert (louder - plain)[[2, 10]] == pytest.approx([0, 8e-10], abs=1e-10)
    with pytest.raises(InputError, match="amplitude names Cz"):
        simulate_head(couplings, amplitude={"Cz": 3})
