import pytest

from data_loaders import InputError, load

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
