"""`interface_1.json` describes the first release. Never regenerate it; add to the package only."""

import json
from pathlib import Path

import pytest

from eegsyglasso import run_cohort, run_subject

RELEASED = json.loads(Path(__file__).with_name("interface_1.json").read_text(encoding="utf-8"))


def test_names_stay_at_their_paths(interface):
    assert set(RELEASED["python"]) - set(interface["python"]) == set()


def test_parameters_keep_their_names_places_and_defaults(interface):
    for name, released in RELEASED["python"].items():
        now = interface["python"][name]
        assert [p for p in released if p not in now] == [], name
        positional = [p for p in released if p[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional, name
        added = [p for p in now if p not in released]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


def test_commands_keep_their_flags(interface):
    for command, flags in RELEASED["commands"].items():
        assert flags.items() <= interface["commands"][command].items(), command


@pytest.mark.parametrize("command", ["subject", "cohort"])
def test_output_files_keep_their_names_and_columns(command, small_cohort, tmp_path):
    if command == "subject":
        run_subject(small_cohort()["sim01"], tmp_path, trial_graph=True)
    else:
        run_cohort(small_cohort(4, n_times=32), tmp_path, jobs=1, density=0.2)
    for name, columns in RELEASED[command].items():
        content = (tmp_path / name).read_bytes()
        if name.endswith(".tsv"):  # programs may also count columns from the left
            assert content.decode().split("\n")[0].split("\t")[: len(columns)] == columns, name
        elif name.endswith(".json"):
            assert set(columns) <= set(json.loads(content)), name
