import pytest

from data_loaders import InputError, load


@pytest.fixture
def study(write, tmp_path):
    def study(*names):
        for name in names:
            write(f"study/{name}", "")
        return tmp_path / "study"

    return study


def who(cohort):
    return {s: (cohort.source(s).person, cohort.source(s).group) for s in cohort}


@pytest.mark.parametrize(
    ("pattern", "name", "person", "group"),
    [
        ("{group}/{person}.edf", "deep/NA/007.edf", "007", "NA"),
        ("{Person}_{GROUP}.edf", "ann_1.EDF", "ann", "1"),
        ("{person}_{group}", "ann_rest.edf", "ann", "rest"),
        (r".\{person}\{person}-{group}.*", "ann/ann-a (2).fif.gz", "ann", "a (2)"),
        ("{group}/*/s{person}_*.edf", "old/eeg/s1_x.edf", "1", "old"),
    ],
)
def test_fields_come_from_the_end_of_the_path(study, pattern, name, person, group):
    assert list(who(load(study(name), pattern=pattern)).values()) == [(person, group)]


def test_ids_stay_and_other_files_are_listed(study):
    folder = study("a/s1_v1.edf", "b/s1_v1.edf", "b/s2_v2.edf", "b/pilot.edf")
    cohort = load(folder, pattern="{group}/{person}_v{visit}.edf")
    assert who(cohort) == {"a_s1_v1": ("s1", "a"), "b_s1_v1": ("s1", "b"), "s2_v2": ("s2", "b")}
    assert (cohort.table["visit"].tolist(), cohort.notes) == ([1, 1, 2], [])
    ((file, reason),) = cohort.skipped.to_numpy()
    assert file.endswith("pilot.edf") and "does not match" in reason
    with pytest.raises(InputError, match=r"matches the pattern.*s1_v1\.edf"):
        load(folder, pattern="{person}.mat")


@pytest.mark.parametrize(
    ("persons", "groups"), [(["s_1", "s_2"], ["a", "b"]), (["s1", "s2"], ["rest", "eyes_open"])]
)
def test_a_name_that_divides_in_two_ways(study, persons, groups):
    expected = {f"{p}_{g}": (p, g) for p in persons for g in groups}
    cohort = load(study(*(f"{name}.edf" for name in expected)), pattern="{person}_{group}.edf")
    assert who(cohort) == expected
    assert "more than one way" in cohort.notes[0]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("*.edf", "no field"),
        ("{person.edf", "brace"),
        ("{}.edf", "letters"),
        ("{a b}.edf", "letters"),
        ("{group}{person}.edf", "nothing between"),
    ],
)
def test_bad_patterns(study, pattern, message):
    with pytest.raises(InputError, match=message):
        load(study("s1.edf"), pattern=pattern)


def test_a_field_that_looks_like_the_person_is_not_taken_for_it(study):
    cohort = load(study("s1_a.edf", "s1_b.edf"), pattern="{subject}_{group}.edf")
    assert "--pattern '{person}_{group}.edf'" in cohort.notes[0]


def test_a_subject_of_many_files(uci, write, tmp_path):
    write("site1/rest/t0", uci.text(0))
    write("site1/task/t1", uci.text(1))
    assert load(tmp_path, pattern="{group}/*/*").groups == {uci.subject: "site1"}
    with pytest.raises(InputError, match="more than one group: rest, task"):
        load(tmp_path, pattern="{group}/*")


def test_pattern_and_table_together(study, write):
    folder, pattern = study("s1_pre.edf", "s1_post.edf"), "{person}_{group}.edf"
    cohort = load(folder, pattern=pattern, groups=write("t.csv", "Subject,Age\nS1,30\n"))
    assert cohort.table[["group", "Age"]].to_numpy().tolist() == [["post", 30], ["pre", 30]]
    assert cohort.notes == []

    table = write("t.csv", "person,group\ns1,patient\n")
    cohort = load(folder, pattern=pattern, groups=table)
    assert cohort.table.loc["s1_pre", ["group", "table_group"]].tolist() == ["pre", "patient"]
    assert "--group-column group" in cohort.notes[0]
    cohort = load(folder, pattern=pattern, groups=table, group_column="group")
    assert cohort.table.loc["s1_pre", ["group", "pattern_group"]].tolist() == ["patient", "pre"]


def test_a_mapping_may_name_persons(study):
    folder, pattern = study("s1_raw.edf", "s1_clean.edf"), "{person}_{subject}.edf"
    cohort = load(folder, pattern=pattern, groups={"s1": "a"})
    assert cohort.table.to_numpy().tolist() == [["a", "s1", "clean"], ["a", "s1", "raw"]]
    assert load(folder, groups={}).groups == {"s1_clean": None, "s1_raw": None}
