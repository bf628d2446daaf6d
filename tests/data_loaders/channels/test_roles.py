import mne
import numpy as np
import pytest

from data_loaders import Recording, kind_of

TEN_TWENTY = "Fp1,Fp2,F7,F3,Fz,F4,F8,T7,C3,Cz,C4,T8,P7,P3,Pz,P4,P8,O1,O2".split(",")  # noqa: SIM905
SYSTEMS = {
    "Neuroscan": "HEO,VEO,HEOG,VEOU,EKG,Trigger",
    "BioSemi": "EXG1,GSR1,Erg1,Resp,Plet,Temp,Status",
    "Brain Products": "IO,x_dir,Aux1,ACC_X,GSR_MR_100_1",
    "ANT": "BIP1,BIP24,EOG",
    "EGI": "DIN1,STI 014,ECG",
    "Emotiv": "COUNTER,INTERPOLATED,RAW_CQ,EEG.RawCq,CQ_AF3,EQ.O1,GYROX,MOT.Q0,POW.F3.Theta,"
    "TIME_STAMP_ms,MarkerIndex,SYNC,EEG.Battery,OR_TIME_STAMP_s",
    "Muse": "Right AUX,Alpha_TP9,HSI_AF7,HeadBandOn,PPG1,Gyro_X",
    "OpenBCI": "Accel Channel 0,Sample Index,Analog Channel 1,Other,Timestamp",
    "g.tec": "Accelerometer X,Battery Level,Counter,Validation Indicator",
    "Nihon Kohden": "POL $A1,POL X1,POL E,POL DC01,POL PG1,POL SpO2,POL EtCO2,Events/Markers",
    "Natus": "DC1,OSAT,PR,Pleth,TRIG,X7,Photic,EEG LUC-REF,BURSTS",
    "Micromed": "MKR+,thor+,abdo+,PULS+,BEAT+,xyz+,el1+",
    "Compumedics": "Leg/L,Nasal Pres,Ox Status,Thermistor,Sound,Position,CPAP Flow,O2 Sat",
    "sleep": "E1-M2,E2,L Leg,LAT1-LAT2,AIRFLOW,THOR EFFORT,SNORE,Chin1-Chin2,SaO2,Light,HR",
    "MEG": "MEG 0113,MEG2643,MLC11,MRT53-2910,AG001,UPPT001,HLC0011,EEG MEG0111-REF",
    "light and gaze": "S1_D1 hbo,S10_D2 760,xpos_left,LeftPupil,GazeX,SEEG LA1,ECoG 3",
    "axes": "aX,aY,aZ,Mx,My,Mz,X,Y,Z,head_x_1,head_y_1,head_z_1",
    "decorated": "EEG X2-Cz,EEG X3-X4,EEG 26-REF,Ch27,RightAux,headAccX,EEG ACC1-LE,EXT,Mag_1",
    "ears": "EEG A2-A1,REF,GND",
}


def record(names):
    return Recording.from_array(np.ones((len(names), 2, 1)), names, 100)


@pytest.mark.parametrize("system", SYSTEMS)
def test_other_signals_are_no_nodes(system):
    others = SYSTEMS[system].split(",")
    recording = record(TEN_TWENTY + others)
    assert list(recording.excluded) == others
    assert {kind_of(reason) for reason in recording.excluded.values()} == {"channels"}
    assert recording.notes == []


@pytest.mark.parametrize(
    "names",
    [
        *(
            mne.channels.make_standard_montage(name).ch_names
            for name in ("colin27_1005", "biosemi256", "GSN-HydroCel-257", "mgh70")
        ),
        ["E1", "E2", "E3", "Cz", "Pz"],
        ["E1", "E2"],
        ["EEG 001", "EEG 002", "Ch3", "X1", "Left Temporal", "1LA", "RR3"],
        ["Fp1-F7", "F7-T7", "A1-A2", "T7-FT9", "Cz-GND"],
        ["POL T1", "POL Fp1-Ref", "EEG A1-REF", "M2", "CB1"],
        ["EXG Channel 0", "EXG Channel 1"],
    ],
    ids=lambda names: names[0],
)
def test_electrodes_keep_their_role(names):
    assert record(names).excluded == {}


def test_a_mark_is_an_artefact(make_raw):
    raw = make_raw()
    raw.info["bads"] = ["Cz"]
    assert kind_of(Recording.from_mne(raw).excluded["Cz"]) == "artefact"


@pytest.mark.parametrize("spare", ["POL X{}", "X{}", "S{}", "G{}", "DC{}", "C{}"])
def test_spare_inputs_unplace_no_electrode(spare):
    recording = record(TEN_TWENTY + [spare.format(number) for number in range(20, 60)])
    assert np.isfinite(recording.positions[:, 0]).tolist() == [True] * 19 + [False] * 40


def test_a_numbered_cap_with_named_extras_stays_unplaced():
    numbered = [f"{bank}{number}" for bank in "ABCDEFGH" for number in range(1, 33)]
    recording = record([*numbered, "Fpz", "Oz", "Iz"])
    assert np.isfinite(recording.positions[:, 0]).tolist() == [False] * 256 + [True] * 3
