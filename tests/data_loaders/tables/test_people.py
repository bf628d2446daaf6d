"""Who is who: names that look like runs, and tables that say whose each file is."""

import shlex

import pytest

import data_loaders
from data_loaders import InputError, kind_of


def write(folder, names):
    """Create files that pass for recordings; finding subjects reads none of them."""
    for name in names:
        path = folder / f"{name}.fif"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    return folder


def warnings(cohort):
    return [note for note in cohort.notes if kind_of(note) == "people"]


def advised(note):
    """Return the keyword of `load` that the last words of a warning advise."""
    flag, value = shlex.split(note[note.rindex("--") :].removesuffix("."))
    return {flag.removeprefix("--").replace("-", "_"): value}


def n_people(cohort):
    return cohort.table["person"].nunique()


@pytest.mark.parametrize("pattern", [None, "{group}/*", "{group}/{person}.fif"])
@pytest.mark.parametrize(
    ("name", "runs"),
    [
        ("p{p:02}_run{r}", "123"),
        ("P{p}-Run-0{r}_raw", "12"),
        ("sub-{p}_ses-{r}_task-rest_eeg", "12"),
        ("Subject {p} Session {r}", "AB"),
        ("S{p:03}R{r}", ["04", "08", "12"]),
        ("id{p}_trial_{r}", "12"),
        ("x{p}block{r}", "12"),
        ("kid{p}.visit{r}", "12"),
        ("p{p}_v{r}", "12"),
        ("p{p}_T{r}", "01"),
        ("p{p}_s{r}", "12"),
        ("p_{p}_{r}", "12"),
        ("{p}_{r}", "123"),
        ("p{p} ({r})", "12"),
        ("p{p}{r}", "ab"),
        ("p{p}_{r}", ["pre", "post"]),
        ("p{p}_{r}", ["2024-01-05", "2024-03-11"]),
        ("p{p}_{r}", ["ses1_run1", "ses1_run2", "ses2_run1"]),
        ("p{p}_{r}", ["run1", "Run2", "run_3"]),
        ("run{r}_p{p}", "12"),
        ("s{r}_p{p:02}", "12"),
        ("{r}_p{p:02}", "123"),
        ("S0{r}-sub{p}_raw", "12"),
        ("p{p}_wave{r}", "12"),
        ("p{p}_{r}_256Hz", "12"),
        ("p{p}_{r}of2", "12"),
        ("p{p}_{r}", ["I", "II"]),
        ("S{p:03}R{r:02}", range(1, 15)),
    ],
)
def test_runs_are_named_first_and_the_advised_pattern_counts_people(tmp_path, name, runs, pattern):
    files = [f"{'ab'[p % 2]}/{name.format(p=p, r=r)}" for p in range(1, 7) for r in runs]
    cohort = data_loaders.load(write(tmp_path, files), pattern=pattern)
    assert warnings(cohort) == cohort.notes[:1] and "may be only 6." in cohort.notes[0]
    assert len(cohort) == len(files)

    fixed = data_loaders.load(tmp_path, **advised(cohort.notes[0]))
    assert n_people(fixed) == 6 and fixed.groups == cohort.groups and not warnings(fixed)


@pytest.mark.parametrize(
    ("name", "pattern"),
    [
        ("{g}/p{g}{p}/run{r}", None),
        ("{g}/p{g}{p}/run{r}", "{group}/*/*"),
        ("{g}/p{p}/run{r}", "{group}/*/*"),
        ("{g}/p{p}_run{r}", "{group}/*"),
        ("session{r}/{g}{p}", None),
        ("{g}_{g}{p}_run{r}", "{group}_{person}"),
        ("{g}{p}/{g}{p}-{r}x", "{subject}/*"),
    ],
)
def test_the_advice_also_works_with_folders_and_fields(tmp_path, name, pattern):
    files = [name.format(g=g, p=p, r=r) for g in "xy" for p in (1, 2, 3) for r in (1, 2)]
    cohort = data_loaders.load(write(tmp_path, files), pattern=pattern)
    fixed = data_loaders.load(tmp_path, **advised(warnings(cohort)[0]))
    assert n_people(fixed) == 6 and fixed.groups == cohort.groups and not warnings(fixed)


@pytest.mark.parametrize("name", ["{person}{r}", "{r}_{person}"])
def test_runs_are_noticed_beside_names_without_a_number(tmp_path, name):
    people = ["anna", "bo", "carl", "dora"]
    files = [name.format(person=person, r=r) for person in people for r in (1, 2)]
    cohort = data_loaders.load(write(tmp_path, files))
    assert n_people(data_loaders.load(tmp_path, **advised(warnings(cohort)[0]))) == 4


def test_a_label_that_goes_with_the_group_is_no_run(tmp_path):
    files = [f"{group}/s{k}_p{p:02}" for k, group in enumerate("ab") for p in range(1, 7)]
    assert not warnings(data_loaders.load(write(tmp_path, files), pattern="{group}/*"))


def test_where_no_pattern_fits_a_table_is_advised(tmp_path):
    cohort = data_loaders.load(write(tmp_path, ["anna", "anna_run2", "bo"]))
    assert "column 'person'" in warnings(cohort)[0]
    table = tmp_path / "who.csv"
    table.write_text("file,person\nanna,A\nanna_run2,A\nbo,B\n")
    fixed = data_loaders.load(tmp_path, groups=table)
    assert n_people(fixed) == 2 and not warnings(fixed)


@pytest.mark.parametrize(
    "name",
    [
        "subject_{n:02}",
        "{g}_{p}",
        "{g}_s{p:02}",
        "site{k}_{p:02}",
        "g{k}_{p}",
        "{k}_{p:02}",
        "study1_s{n}",
        "S{n:03}R04",
        "p{n}_run1",
        "trial{n}",
        "R{n}",
        "v{n}p",
        "{g}/rec{p}",
        "2024_{n:03}",
        "202{p}_{k}",
        "site_{k}_p{p:02}",
        "{g}{p}",
        "{n}_{g}",
        "p{k}_{g}_{n}",
        "co2{g}0000{n}",
        "p{n}_rest_256Hz",
    ],
)
def test_ordinary_names_raise_no_alarm(tmp_path, name):
    groups = ["ad", "mci", "hc"]
    files = [
        name.format(g=g, k=k, p=p, n=10 * k + p) for k, g in enumerate(groups) for p in range(1, 7)
    ]
    assert not warnings(data_loaders.load(write(tmp_path, files)))


@pytest.mark.parametrize(
    ("study", "pattern", "is_right"),
    [
        ("schizophrenia", "{group}/{person}.eea", True),
        ("schizophrenia", None, True),
        ("arithmetic", "{person}_{group}.edf", True),
        ("arithmetic", None, False),
        ("imagery", "{person}/*.edf", True),
        ("imagery", None, False),
        ("adhd", "{group}/{person}.mat", True),
    ],
)
def test_real_studies(shared, study, pattern, is_right):
    cohort = data_loaders.load(shared(f"data/studies/{study}"), pattern=pattern)
    assert bool(warnings(cohort)) != is_right


def test_groups_that_each_number_from_one(tmp_path):
    write(tmp_path, [f"{group}/S{n}" for group in "ab" for n in (1, 2)])
    cohort = data_loaders.load(tmp_path, pattern="{group}/{person_in_group}")
    assert cohort.table["person"].tolist() == ["a_S1", "a_S2", "b_S1", "b_S2"]
    with pytest.raises(InputError, match=r"needs \{group\} too"):
        data_loaders.load(tmp_path, pattern="{person_in_group}")


def load_with_column(folder, heading, values, files=None, **options):
    files = files or [f"f{n:02}" for n in range(len(values))]
    rows = [f"{value},a,{file}.fif" for value, file in zip(values, files, strict=True)]
    (folder / "t.csv").write_text("\n".join([f"{heading},group,EEG", *rows]))
    return data_loaders.load(write(folder, files), groups=folder / "t.csv", **options)


CODES = ["kx", "mo", "ru", "zt"] * 2


@pytest.mark.parametrize(
    "heading", ["subject", "Participant ID", "PatientID", "subj_no", "pid", "Proband", "ID", "name"]
)
@pytest.mark.parametrize("values", [CODES, [1, 2, 3, 4] * 2])
def test_a_column_of_persons_is_found_by_its_heading(tmp_path, heading, values):
    cohort = load_with_column(tmp_path, heading, values)
    assert cohort.table["person"].tolist() == list(map(str, values)) and not warnings(cohort)


def test_or_by_the_files_names(tmp_path):
    files = [f"{n}{code}" for n, code in enumerate(CODES)]
    assert n_people(load_with_column(tmp_path, "tunnus", CODES, files)) == 4


@pytest.mark.parametrize("values", [CODES, [11, 12, 13, 14] * 2])
def test_a_column_that_only_looks_like_persons_gets_a_warning(tmp_path, values):
    cohort = load_with_column(tmp_path, "tunnus", values)
    assert n_people(cohort) == 0
    fixed = load_with_column(tmp_path, "tunnus", values, **advised(warnings(cohort)[0]))
    assert n_people(fixed) == 4 and not warnings(fixed)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("patient", [0, 1] * 4),
        ("site", CODES),
        ("hand", ["l", "r"] * 4),
        ("pill", list("aaaabbbccdde")),
        ("mmse", [30, 30, 30, 29, 29, 28, 28, 28, 28, 27, 27, 22]),
    ],
)
def test_other_columns_are_no_persons(tmp_path, heading, values):
    cohort = load_with_column(tmp_path, heading, values)
    assert n_people(cohort) == 0 and not warnings(cohort)


def test_the_number_of_a_run_is_not_taken_for_the_person(tmp_path):
    files = [f"{code}{number}" for code in CODES[:3] for number in range(5)]
    assert n_people(load_with_column(tmp_path, "kerta", [*range(5)] * 3, files)) == 0


def test_a_column_that_was_taken_for_persons_can_be_overruled(tmp_path):
    (note,) = (n for n in load_with_column(tmp_path, "name", CODES).notes if "whose" in n)
    assert n_people(load_with_column(tmp_path, "name", CODES, **advised(note))) == 8
