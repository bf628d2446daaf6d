"""Show an example's figures. They stay out of pyplot, where Sphinx-Gallery would look."""

from pathlib import Path
from typing import Any
from weakref import WeakSet

from matplotlib.figure import Figure
from sphinx_gallery.scrapers import figure_rst

_shown: WeakSet[Figure] = WeakSet()


def figures(block: Any, variables: dict[str, Any], configuration: dict[str, Any]) -> str:
    """Save the figure that a cell ends with, as a notebook would show it."""
    last = variables["example_globals"].get("___")  # the value of the last cell that had one
    if not isinstance(last, Figure) or last in _shown:
        return ""
    _shown.add(last)
    path = Path(next(variables["image_path_iterator"]))
    last.savefig(path, dpi=110)
    return figure_rst([path], configuration["src_dir"])
