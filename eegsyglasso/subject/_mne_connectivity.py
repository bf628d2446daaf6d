"""The optional dependency mne-connectivity."""

from types import ModuleType


def import_mne_connectivity() -> ModuleType:
    """Return the library, or say how to install it."""
    try:
        import mne_connectivity
    except ImportError as error:
        raise ImportError(
            'This needs mne-connectivity. In the checkout, run: pip install ".[connectivity]"'
        ) from error
    return mne_connectivity
