import mne
import numpy as np
import pytest
from mne.io.constants import FIFF
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from data_loaders import Recording, electrodes, kind_of
from data_loaders.channels import template_positions

NAMES = "Fp1,Fp2,F7,F3,Fz,F4,F8,T7,C3,Cz,C4,T8,P7,P3,Pz,P4,P8,O1,O2".split(",")  # noqa: SIM905
HEAD = template_positions([*NAMES, "FC3"])


def turn(axis, degrees):
    return lambda points: Rotation.from_euler(axis, degrees, degrees=True).apply(points)


FAULTS = {
    "turned by 90°": turn("z", 90),
    "turned by 180°": turn("y", 180),
    "turned by 45°": turn("x", 45),
    "mirrored": lambda points: points * [-1, 1, 1],
    "mirrored against": lambda points: points[:, [1, 0, 2]],
    "cm off the head": lambda points: points + np.array([0.06, 0, 0]),
    "times the usual size": lambda points: points * 2,
    "do not fit a head": lambda points: points * 1000,
}


@pytest.fixture
def placed(make_raw):
    def placed(names, positions, frame=FIFF.FIFFV_COORD_HEAD, **options):
        raw = make_raw(names, seconds=0.1)
        for channel, position in zip(raw.info["chs"], positions, strict=False):
            channel["loc"][:3], channel["coord_frame"] = position, frame
        return Recording.from_mne(raw, **options)

    return placed


@pytest.mark.parametrize("names", [NAMES, [*NAMES, "extra"]], ids=["named", "with an extra"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_head_is_put_right(placed, fault, names):
    recording = placed(names, FAULTS[fault](HEAD))
    assert_allclose(recording.positions, HEAD[: len(names)], atol=1e-6)
    (note,) = recording.notes
    assert fault in note and kind_of(note) == "channels"


def test_sound_heads_are_left_alone(placed):
    rng = np.random.default_rng(0)
    for scale in (0.6, 0.8, 1.0, 1.1):  # from an infant's to a large one
        askew = Rotation.from_rotvec(rng.normal(0, 0.1, 3)).apply(HEAD)
        head = scale * (askew + rng.normal(0, 0.006, HEAD.shape)) - [0, 0.01, 0.03]
        for n in (4, 19):
            recording = placed(NAMES[:n], head)
            if n > 4 or scale > 0.6:
                assert_array_equal(recording.positions, head[:n])
                assert recording.notes == []


def test_positions_that_no_move_can_mend(placed):
    for names, positions in [
        (NAMES, np.random.default_rng(0).permutation(HEAD)),
        (NAMES[:4], -HEAD),
    ]:
        recording = placed(names, positions)
        assert_allclose(recording.positions, HEAD[: len(names)])
        assert "contradict" in recording.notes[0]
    swapped = HEAD[[{3: 5, 5: 3}.get(at, at) for at in range(19)]]
    recording = placed(NAMES, swapped)
    assert_allclose(recording.positions, HEAD[:19], atol=1e-6)
    assert "F3, F4" in recording.notes[0]


def test_an_unknown_frame_is_noted(placed):
    for names in (NAMES, [f"ch{number}" for number in range(19)]):
        recording = placed(names, HEAD, FIFF.FIFFV_COORD_UNKNOWN)
        assert_allclose(recording.positions, HEAD[:19])
        assert "unknown frame" in recording.notes[0]


def test_a_montage_is_moved_only_as_a_whole(placed):
    def with_montage(points):
        cap = mne.channels.make_dig_montage(
            dict(zip(NAMES, points, strict=False)), coord_frame="head"
        )
        return placed(NAMES, [], montage=cap)

    assert_allclose(with_montage(turn("z", 90)(HEAD)).positions, HEAD[:19], atol=1e-6)
    shuffled = np.random.default_rng(0).permutation(HEAD)
    recording = with_montage(shuffled)
    assert_allclose(recording.positions, shuffled[:19])
    assert "used as given" in recording.notes[0]


@pytest.mark.parametrize("vertex", ["E129", "VREF", "Vertex Reference", "Cz", "REF"])
@pytest.mark.parametrize("montage", ["GSN-HydroCel-129", "GSN-HydroCel-128", None])
def test_a_net_has_its_vertex(placed, vertex, montage):
    names = [f"E{number}" for number in range(1, 129)]
    net = placed([*names, "Cz"], [], montage="GSN-HydroCel-129").positions
    recording = placed([*names, vertex], net[:128], montage=montage)
    assert_allclose(recording.positions[-1], net[-1], atol=1e-3)
    assert (recording.excluded, recording.notes) == ({}, [])
    assert electrodes.regions(recording.labels, recording.positions)[-1] == "central"


def test_a_laplacian_is_placed_scalp_data(make_raw):
    recording = Recording.from_mne(make_raw(NAMES, types="csd"))
    assert (recording.excluded, recording.notes) == ({}, [])
    assert_allclose(recording.positions, HEAD[:19])
