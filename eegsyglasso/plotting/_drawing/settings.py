"""Which of Matplotlib's settings apply while figures are drawn and saved.

The files of a run ignore the user's matplotlibrc altogether. A figure that is asked for in Python
follows the user's style, except for the few settings that would break it.
"""

import functools
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ParamSpec

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.text import Text

from .fonts import MissingFontWarning, fallback_families

Arguments = ParamSpec("Arguments")

REQUIRED_SETTINGS: Any = {
    # The figures' text is Unicode that LaTeX cannot set.
    "text.usetex": False,
    "text.parse_math": True,
    # The panels are placed beforehand, with margins for text of this size.
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "font.size": 10,
    "axes.labelsize": "medium",
    "xtick.labelsize": "medium",
    "ytick.labelsize": "medium",
}
# Journals ask for embedded TrueType fonts. A fixed salt makes a rerun give the same SVG file.
_FILE_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "eegsyglasso"}


@contextmanager
def rendering() -> Iterator[None]:
    """Draw and save figures under Matplotlib's defaults, whatever the user's matplotlibrc says.

    Missing fonts give no warning here, since a run reports them through `font_note`.
    """
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_FILE_SETTINGS)
        warnings.simplefilter("ignore", MissingFontWarning)
        yield


def figure_function(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    """Make a function draw under `REQUIRED_SETTINGS`, and in fonts that have its characters."""

    @functools.wraps(draw)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Figure:
        with mpl.rc_context(REQUIRED_SETTINGS):
            figure = draw(*args, **kwargs)
            for text in figure.findobj(Text):
                families = fallback_families(text.get_text())
                if families:
                    text.set_fontfamily([*text.get_fontfamily(), *families])
        return figure

    return guarded
