import numpy as np
import pytest

from data_loaders import Recording
from data_loaders.channels._reference import name_reference


@pytest.mark.parametrize(
    ("names", "reference"),
    [
        ("EEG FP1-LE,EEG FP2-LE,EEG CZ-LE,EEG EKG-REF", "linked ears"),
        ("Fp1-A1A2,Fp2-A1A2,Cz-A1A2", "linked ears"),
        ("Fp1-AVG,Fp2-Avg,Cz-AV", "average"),
        ("Fp1-Cz,Fp2-CZ,O1-Cz", "Cz"),
        ("Fp1-M1,Fp2-M1,O1-M1", "M1"),
        ("Fp1-A1,Fp2-A2,Cz-A1,O2-A2", "ipsilateral ears"),
        ("C3-M2,C4-M1,O1-M2", "contralateral mastoids"),
        ("Fp1-A1,Fp2-AVG,O1-LE", "mixed"),
        ("Fp1-F7,F7-T3,T3-T5", "bipolar"),
        ("EEG Fp1-REF,EEG Fp2-REF", None),
        ("Fp1,Fp2,Cz,A2-A1", None),
    ],
)
def test_labels_state_the_reference(names, reference):
    names = names.split(",")
    assert Recording.from_array(np.ones((len(names), 2, 1)), names, 100).reference == reference


@pytest.mark.parametrize(
    ("reference", "descriptions"),
    [
        ("average", ["average", "averef", "Common Average Reference", "CAR"]),
        ("linked mastoids", ["linked mastoids", "average of both mastoids", "(M1+M2)/2"]),
        ("linked ears", ["earlobes", "A1 and A2"]),
        ("Cz", ["CZ", "placed on Cz", "vertex"]),
        ("M1", ["left mastoid"]),
        ("CMS", ["CMS/DRL"]),
        (None, ["common", "n/a", "", "REF", "between Cz and CPz", "FCz, later average"]),
    ],
)
def test_each_reference_has_one_spelling(reference, descriptions):
    assert {name_reference(text) for text in descriptions} == {reference}


def test_what_mne_did_overrules_the_labels(make_raw):
    raw = make_raw(["Fp1-A1", "Fp2-A1", "Cz-A1"])
    projected = raw.copy().set_eeg_reference(projection=True, verbose="error")
    assert Recording.from_mne(projected).reference == "A1"
    assert Recording.from_mne(projected.apply_proj(verbose="error")).reference == "average"
    assert Recording.from_mne(raw.set_eeg_reference(["Cz-A1"], verbose="error")).reference is None
