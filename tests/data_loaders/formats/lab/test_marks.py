import mne
import numpy as np
import pytest

from data_loaders.formats.lab import is_break, mark_breaks


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".set", ".fif"])
def test_marks_survive_export_to_any_format(make_raw, save, read, marked, suffix):
    raw = mne.concatenate_raws([make_raw(seconds=2.5), make_raw(seconds=2.5)])
    raw.annotations.append([0.5, 1.25, 3.5], [0.25, 0, 0], ["BAD_blink", "New Segment/", "-99"])
    found = read(save(raw, f"s1{suffix}"))
    assert marked(found.inst) == marked(found.inst, "BAD boundary") == [125, 250, 350]
    assert marked(found.inst, "BAD_blink") == [50]
    assert [note.kind for note in found.notes] == ["reading"]


@pytest.mark.parametrize(
    "name",
    ["Boundary", "-99.0", "DC Correction/", "32766", "epoc", "EDGE boundary", "Comment/boundary"],
)
@pytest.mark.parametrize("sample", [200, 201])
def test_a_break_between_two_samples_precedes_the_later(make_raw, marked, name, sample):
    raw = make_raw(first_samp=333).set_annotations(mne.Annotations([(sample - 0.5) / 100], 1, name))
    for _ in range(2):
        mark_breaks(raw)
        assert marked(raw) == [sample]
        assert not raw.annotations.duration.any()


@pytest.mark.parametrize("name", ["99", "boundary tone", "epoch", "Stimulus/S 99", "segment"])
def test_ordinary_events_are_no_breaks(name):
    assert not is_break(name)


def test_marks_at_the_ends_are_no_breaks(make_raw):
    raw = make_raw().set_annotations(mne.Annotations([0, 4.995], 0, "boundary"))
    assert mark_breaks(raw) == []


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".vhdr", ".set", ".fif"])
def test_biosemi_pause_in_a_converted_file(make_raw, save, read, marked, suffix):
    raw = make_raw(["Cz", "Status"], types=["eeg", "stim"])
    raw[1, :] = 2**16 * np.isin(np.arange(500) // 50, [0, 5]) + np.arange(500) % 7
    assert marked(read(save(raw, f"s1{suffix}")).inst) == [250]
