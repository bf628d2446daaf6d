"""Each `interface_N.json` describes a release. Never regenerate one; add to the package only."""

import json
from pathlib import Path

import pytest

from eegsyglasso import run_cohort, run_subject

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("interface_*.json"))
}


@pytest.fixture(params=RELEASES)
def released(request):
    return RELEASES[request.param]


def test_names_stay_at_their_paths(released, interface):
    assert set(released["python"]) - set(interface["python"]) == set()


def test_parameters_keep_their_names_places_and_defaults(released, interface):
    for name, before in released["python"].items():
        now = interface["python"][name]
        assert [p for p in before if p not in now] == [], name
        positional = [p for p in before if p[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional, name
        added = [p for p in now if p not in before]
        assert all(default or kind.startswith("VAR") for _, kind, default in added), name


def test_commands_keep_their_flags(released, interface):
    for command, flags in released["commands"].items():
        assert flags.items() <= interface["commands"][command].items(), command


@pytest.mark.parametrize("run", ["subject", "cohort", "study"])
def test_output_files_keep_their_names_and_columns(run, small_cohort, tmp_path):
    if run == "subject":
        run_subject(small_cohort()["sim01"], tmp_path, trial_graph=True)
    elif run == "cohort":
        run_cohort(small_cohort(4, n_times=32), tmp_path, jobs=1, density=0.2)
    else:
        run_cohort(small_cohort(4, n_times=128), tmp_path, jobs=1, preset="study")
    for released in RELEASES.values():
        for name, columns in released.get(run, {}).items():
            content = (tmp_path / name).read_bytes()
            if name.endswith(".tsv"):  # programs may also count columns from the left
                header = content.decode().split("\n")[0].split("\t")
                assert header[: len(columns)] == columns, name
            elif name.endswith(".json"):
                assert set(columns) <= set(json.loads(content)), name
