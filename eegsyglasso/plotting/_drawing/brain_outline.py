"""The outlines of nilearn's glass brain.

They are read from nilearn's files, because importing its plotting takes over a second. The
files are not part of its public interface, so a test compares these outlines with its own.
"""

import json
import pathlib
from collections import defaultdict
from functools import cache
from importlib.util import find_spec
from typing import NamedTuple

from matplotlib.path import Path
from matplotlib.transforms import Affine2D


class Projection(NamedTuple):
    """A side from which the brain is seen."""

    mni_axes: list[int]  # These two of x, y and z run across and up.
    to_mni: Affine2D  # This is nilearn's placement of the drawing, in millimetres.


class Stroke(NamedTuple):
    """All the lines of an outline that have one colour and width, in MNI millimetres."""

    path: Path
    colour: str
    width: float


PROJECTIONS = {
    "side": Projection([1, 2], Affine2D().scale(0.38).translate(-108, -70)),
    "back": Projection([0, 2], Affine2D().scale(0.39).translate(-73, -73)),
    "top": Projection([0, 1], Affine2D().scale(0.36, 0.37).translate(-71, -107)),
}
# A piece of a line has two points if it is straight, and three or four if it is a Bézier curve.
_CODE_BY_N_POINTS = {2: Path.LINETO, 3: Path.CURVE3, 4: Path.CURVE4}


@cache
def brain_outline(projection: str) -> list[Stroke]:
    """Return the lines of the brain as it is seen in one of the `PROJECTIONS`."""
    spec = find_spec("nilearn")
    assert spec is not None and spec.origin is not None
    folder = pathlib.Path(spec.origin).parent / "plotting" / "glass_brain_files"
    drawing = json.loads((folder / f"brain_schematics_{projection}.json").read_bytes())

    pieces: dict[tuple[str, float], list[Path]] = defaultdict(list)
    for line in drawing["paths"]:
        style = line["edgecolor"], line["linewidth"]
        pieces[style].extend(_piece(item["pts"]) for item in line["items"])
    to_mni = PROJECTIONS[projection].to_mni
    return [
        Stroke(Path.make_compound_path(*paths).transformed(to_mni), colour, width)
        for (colour, width), paths in pieces.items()
    ]


def _piece(points: list[list[float]]) -> Path:
    codes = [_CODE_BY_N_POINTS[len(points)] for _ in points[1:]]
    return Path(points, [Path.MOVETO, *codes])
