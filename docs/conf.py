"""Build the manual: ``sphinx-build docs docs/_build``, with the ``docs`` extra."""

import importlib
import sys
from pathlib import Path

from sphinx.application import Sphinx
from typer.main import get_command

import eegsyglasso
from eegsyglasso.cli import app

sys.path.insert(0, str(Path(__file__).parent))

project, release = "eegsyglasso", eegsyglasso.__version__
extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build", "_templates"]
templates_path = ["_templates"]
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_typehints = "none"  # the docstrings give types, with shapes and units
autodoc_default_options = {"exclude-members": "set_fit_request, set_output"}  # scikit-learn's
numpydoc_show_class_members = False
sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "generated/examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "download_all_examples": False,
    "abort_on_example_error": True,
    "image_scrapers": ("_scraper.figures",),
    "capture_repr": ("_repr_html_", "__repr__"),
    "ignore_repr_types": "Figure",
    "write_computation_times": False,
}
html_theme = "pydata_sphinx_theme"
html_title = f"eegsyglasso {release}"
html_show_copyright = html_show_sourcelink = False
html_theme_options = {"navigation_with_keys": False}

PUBLIC_MODULES = (
    "eegsyglasso",
    "data_loaders",
    "eegsyglasso.plotting",
    "eegsyglasso.cortex",
    "eegsyglasso.prediction",
    "eegsyglasso.analysis",
    "eegsyglasso.analysis.measures",
    "eegsyglasso.preprocessing",
    "eegsyglasso.models",
    "eegsyglasso.models.simulation",
    "data_loaders.electrodes",
)
# This module is internal, but users meet the named classes as parts of a Comparison.
PUBLIC_PARTS = {"eegsyglasso.groups": ["Couplings", "Power"]}


def heading(text: str, line: str) -> list[str]:
    """Return a heading in reStructuredText."""
    return ["", text, line * len(text), ""]


def api_reference() -> list[str]:
    """List every public name once, under the first module that offers it."""
    lines, seen = heading("API reference", "="), set()
    for path in [*PUBLIC_MODULES, *PUBLIC_PARTS]:
        module = importlib.import_module(path)
        lines += [*heading(path, "-"), f".. module:: {path}", "", module.__doc__.split("\n")[0]]
        lines += ["", ".. autosummary::", "   :toctree: api", "   :signatures: none", ""]
        for name in PUBLIC_PARTS.get(path, module.__all__):
            if callable(value := getattr(module, name)) and value not in seen:
                seen.add(value)
                lines.append(f"   {name}")
    return lines


def command_reference() -> list[str]:
    """Give each command's own help."""
    lines, program = heading("Command reference", "="), get_command(app)
    for name, command in program.commands.items():
        context = command.context_class(command, info_name=f"eegsyglasso {name}", terminal_width=80)
        lines += [*heading(name, "-"), ".. code-block:: text", ""]
        lines += [f"   {line}" for line in command.get_help(context).splitlines()]
    return lines


def setup(sphinx: Sphinx) -> None:
    """Write the two references, before Sphinx looks for pages."""
    folder = Path(sphinx.srcdir, "generated")
    folder.mkdir(exist_ok=True)
    for name, lines in {"api": api_reference(), "commands": command_reference()}.items():
        (folder / f"{name}.rst").write_text("\n".join(lines) + "\n", encoding="utf-8")
