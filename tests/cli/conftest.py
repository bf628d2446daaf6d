import sys

import pytest

from eegsyglasso.cli import main


@pytest.fixture
def run(monkeypatch, capsys):
    """Return a function that runs the command, and gives its exit code and all it printed."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["eegsyglasso", *map(str, arguments)])
        monkeypatch.setenv("MPLBACKEND", "agg")
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run
