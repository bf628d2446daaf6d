"""Show an example's figures. They stay out of pyplot, where Sphinx-Gallery would look."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from sphinx_gallery.scrapers import figure_rst


def figures(block: Any, variables: dict[str, Any], configuration: dict[str, Any]) -> str:
    """Save the figure that a cell ends with, as a notebook would show it."""
    last = variables["example_globals"].pop("___", None)
    if not isinstance(last, Figure):
        return ""
    path = Path(next(variables["image_path_iterator"]))
    last.savefig(path, dpi=110)
    return figure_rst([path], configuration["src_dir"])
