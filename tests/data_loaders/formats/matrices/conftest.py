import pytest

from data_loaders import load, signals_of


@pytest.fixture(scope="session")
def only():
    """Load the one recording at a path."""

    def only(path, **options):
        (recording,) = load(path, **options).values()
        return recording

    return only


@pytest.fixture(scope="session")
def events_of():
    """Return the samples of each event, and of the breaks under the name ``break``."""

    def events_of(recording):
        events = {name: at.tolist() for name, at in signals_of(recording).events.items()}
        events.pop("BAD boundary", None)
        return {name.replace("EDGE boundary", "break"): at for name, at in events.items()}

    return events_of
