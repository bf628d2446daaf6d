import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    """Return a function that finds a real file; skip when no folder of them is given."""
    folder = os.environ.get("EEGSYGLASSO_SHARED")
    if not folder:
        pytest.skip("EEGSYGLASSO_SHARED does not name the folder of real data")

    def find(relative):
        path = Path(folder).resolve() / relative
        assert path.exists(), f"{path} is missing"
        return path

    return find
