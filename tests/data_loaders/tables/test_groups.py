import pytest

from data_loaders import InputError, kind_of, load

TABLE = "subject,age,group\ns1,41,dépendant\ns2,29,healthy control\n"
GROUPS = {"s1": "dépendant", "s2": "healthy control"}


@pytest.fixture
def data(write):
    write("data/s1.edf", "")
    return write("data/s2.edf", "").parent


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        TABLE.replace(",", " ; ").replace("\n", "\r\n"),
        TABLE.replace("subject", "Participant_ID").replace("group", "GROUP").replace("s1", "S1"),
        f"Subject group list\n,,\n{TABLE},,\n\n",
        'group,subject\n"healthy control",sub-s2\nde\u0301pendant,s1',
        'subject group\ns1 dépendant\ns2   "healthy control"\n',
    ],
)
def test_table_as_people_save_it(data, write, content):
    cohort = load(data, groups=write("data/groups.csv", content))
    assert (cohort.groups, cohort.notes) == (GROUPS, [])
    assert cohort.source("s1").group == "dépendant"
    assert cohort.skipped.empty


@pytest.mark.parametrize(
    ("content", "groups", "note"),
    [
        (TABLE.encode("cp1252"), GROUPS, "Windows-1252"),
        (TABLE.replace("subject", "code"), GROUPS, "column 1 is read as the IDs"),
        (TABLE + "s3,30,x\n", GROUPS, "not in the data: s3"),
        ("subject,group\ns1,a\ns2,N/A\n", {"s1": "a", "s2": None}, "no group for s2"),
        ("subject,group\ns1,Old\ns2,old\n", {"s1": "Old", "s2": "Old"}, "'Old', 'old'"),
    ],
)
def test_whatever_is_assumed_or_left_over_is_noted(data, write, content, groups, note):
    cohort = load(data, groups=write("groups.csv", content))
    assert cohort.groups == groups
    assert len(cohort.notes) == 1
    assert note in cohort.notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("subject,group\n", "lists no subjects"),
        ("subject,arm\ns1,a\n", "no column 'group'.*'subject', 'arm'"),
        ("subject,group,Group\ns1,a,b\n", "more than one column"),
        ("subject,group\ns1,a\ns1,b\n", "both 'a' and 'b'"),
        ("subject,group\ns1,a, mild\n", "line 2: the row has more fields"),
        ('subject,group\ns1,"a\ns2,b\n', "never closed"),
        (b"PK\x03\x04", "as CSV"),
    ],
)
def test_bad_table(data, write, content, message):
    with pytest.raises(InputError, match=f"groups.csv.*{message}"):
        load(data, groups=write("groups.csv", content))


def test_column_and_missing_table(data, write):
    table = write("groups.csv", TABLE)
    assert load(data, groups=table, group_column="Age").groups == {"s1": "41", "s2": "29"}
    with pytest.raises(InputError, match="no table"):
        load(data, group_column="age")
    with pytest.raises(InputError, match=r"absent\.csv.*No such file"):
        load(data, groups=data / "absent.csv")


def test_mapping_replaces_the_groups_of_uci_ids(uci, write, tmp_path):
    write("trial", uci.text())
    write("007-epo.fif", "")
    assert load(tmp_path, groups={7: "a"}).groups == {"007-epo": "a", uci.subject: None}
    write("07.edf", "")
    with pytest.raises(InputError, match="'7' could be 007-epo, 07"):
        load(tmp_path, groups={7: "a"})


@pytest.mark.parametrize(
    ("cells", "groups", "noted"),
    [
        (["A", "NA", "A"], ["A", "NA", "A"], None),
        (["1", "NA", "2"], ["1", None, "2"], "no group for s2"),
        (["old", "NA", "young"], ["old", "NA", "young"], "NA is read as the name"),
    ],
)
def test_na_can_be_a_name(data, write, cells, groups, noted):
    write("data/s3.edf", "")
    mapping = dict(zip(["s1", "s2", "s3"], cells, strict=True))
    table = write("groups.csv", "id,group\n" + "".join(f"{s},{g}\n" for s, g in mapping.items()))
    for given in (mapping, table):
        cohort = load(data, groups=given)
        assert list(cohort.groups.values()) == groups
        assert [noted in note for note in cohort.notes] == [True] * bool(noted)


def test_columns_keep_their_names_and_get_types(data, write):
    text = "ID;Group;Age (y);Score;Sex;Site\ns1;1;41,5;NA;F;NA\ns2;2;n/a;−3;M;Bonn\n"
    table = load(data, groups=write("groups.csv", text)).table
    assert table.astype(object).where(table.notna(), None).to_dict("list") == {
        "group": ["1", "2"],
        "person": [None, None],
        "ID": ["s1", "s2"],
        "Age (y)": [41.5, None],
        "Score": [None, -3.0],
        "Sex": ["F", "M"],
        "Site": [None, "Bonn"],
    }
    assert list(table.select_dtypes(float)) == ["Age (y)", "Score"]


def test_a_table_of_covariates_leaves_the_groups_in_place(uci, write, data):
    trial = write("uci/trial", uci.text())
    cohort = load(trial, groups=write("ages.csv", f"subject,sex\n{uci.subject},m\n"))
    assert (cohort.groups, cohort.notes) == ({uci.subject: "alcoholic"}, [])
    cohort = load(data, groups=write("ages.csv", "subject,score\ns1,3\n"))
    assert cohort.table["score"]["s1"] == 3
    assert "no subject has a group" in cohort.notes[0]
    assert "no row for s2" in cohort.notes[1]


def test_rows_name_recordings_or_persons(data, write):
    text = "file,person,group,age,noise\ns1.edf,ann,pre,,2\ns2.edf,Ann,post,31,5\nann,,,30,\n"
    cohort = load(data, groups=write("groups.csv", text))
    assert cohort.table[["person", "group", "age"]].to_numpy().tolist() == [
        ["ann", "pre", 30],
        ["ann", "post", 31],
    ]
    assert cohort.source("s2").person == "ann"
    assert {kind_of(note) for note in cohort.notes} == {"groups"}


def test_participants_are_persons_with_parts(write, tmp_path):
    write("dataset_description.json", "{}")
    write("participants.tsv", "participant_id\tage\tsex\nsub-01\t20\nsub-02\tn/a\tF\n")
    for name in ("01_task-rest", "01_task-count", "02_task-rest"):
        write(f"sub-{name[:2]}/eeg/sub-{name}_eeg.edf", "")
    cohort = load(tmp_path)
    assert cohort.table.loc["sub-01", ["group", "person", "age"]].tolist() == [None, "sub-01", 20]
    assert {"rest", "task-count"} <= set(cohort.source("sub-01").parts)
    assert "participants.tsv has fewer fields than its header in line 2" in cohort.notes[0]
    cohort = load(tmp_path, groups={"01": "a", "02": "b"})
    assert cohort.table.loc["sub-02", ["group", "sex"]].tolist() == ["b", "F"]


def test_a_damaged_participants_table_stops_only_what_needs_it(write, tmp_path):
    write("dataset_description.json", "{}")
    write("sub-01/eeg/sub-01_task-rest_eeg.edf", "")
    write("participants.tsv", "participant_id\tage\nsub-01\t20\tF\n")
    assert "participants.tsv, line 2" in load(tmp_path).notes[0]
    write("participants.tsv", "participant_id\tgroup\nsub-01\t20\tF\n")
    with pytest.raises(InputError, match=r"participants\.tsv, line 2"):
        load(tmp_path)
    assert load(tmp_path, groups={"01": "a"}).groups == {"sub-01": "a"}
