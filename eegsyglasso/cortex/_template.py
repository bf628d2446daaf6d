"""The template head: a boundary-element model that is solved once, and kept in the cache.

The cache holds each source's potential at every vertex of the scalp. MNE gets an electrode's
potential by interpolating between those, and so do we, so a new cap needs no new solution.
"""

import io
import os
import warnings
import zipfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pooch
from filelock import FileLock
from mne.io.constants import FIFF
from numpy.typing import NDArray

from .._types import Array
from ..storage import write_files
from . import _atlas, _surfaces
from ._surfaces import MM_PER_METRE, Surface

# Raise the number with any change to the model, so that older caches are not used.
CACHE_FILE = "template-head-1.npz"
CONDUCTIVITIES = (0.3, 0.006, 0.3)  # of scalp, skull and brain in S/m; MNE's defaults

_SOURCES_PER_HEMISPHERE = 2562  # about 5 mm apart
_SOURCES_AT_ONCE = 128  # to bound the memory
_LAYER_IDS = (
    FIFF.FIFFV_BEM_SURF_ID_HEAD,
    FIFF.FIFFV_BEM_SURF_ID_SKULL,
    FIFF.FIFFV_BEM_SURF_ID_BRAIN,
)


@dataclass(frozen=True, eq=False)
class Template:
    """The solved head.

    Attributes
    ----------
    scalp : Surface
    sources : ndarray, shape (n_sources, 3)
        In MNI millimetres.
    regions : ndarray of int, shape (n_sources,)
        Indices into the atlas's regions.
    potentials : ndarray, shape (n_scalp_vertices, n_sources, 3)
        In volts, of a dipole of 1 A·m along each MNI axis.
    """

    scalp: Surface
    sources: Array
    regions: NDArray[np.intp]
    potentials: NDArray[np.float32]

    def lead_field(self, electrodes: Array) -> Array:
        """Return the (electrode, source, 3) potentials at places given in MNI millimetres."""
        return self.scalp.interpolate(self.potentials, electrodes)


def template() -> Template:
    """Return the template head, which is solved first if the cache does not hold it."""
    folder = os.environ.get("EEGSYGLASSO_CACHE") or pooch.os_cache("eegsyglasso")
    return _cached(Path(folder).expanduser().absolute() / CACHE_FILE)


def solve(conductivities: tuple[float, float, float] = CONDUCTIVITIES) -> Template:
    """Solve the three-layer model with MNE, which takes some seconds."""
    layers = _surfaces.layers()
    surfaces = [
        {
            "id": layer_id,
            "sigma": conductivity,
            "coord_frame": FIFF.FIFFV_COORD_MRI,
            "rr": layer.points / MM_PER_METRE,
            "np": len(layer.points),
            "tris": layer.triangles,
            "ntri": len(layer.triangles),
        }
        for layer, layer_id, conductivity in zip(layers, _LAYER_IDS, conductivities, strict=True)
    ]
    with mne.use_log_level("error"):
        model = mne.make_bem_solution([mne.surface.complete_surface_info(s) for s in surfaces])
    sources, regions = _atlas.cortex_points(_SOURCES_PER_HEMISPHERE)
    return Template(layers[0], sources, regions, _scalp_potentials(model, sources / MM_PER_METRE))


def _scalp_potentials(model: mne.bem.ConductorModel, sources: Array) -> NDArray[np.float32]:
    """Return the (scalp vertex, source, 3) potentials of sources, given in metres.

    The solution of the model takes the potentials that a dipole would have in an unbounded
    medium to those in the head. `mne.make_forward_solution` gives the same values, but in a new
    installation it first compiles for longer than all the rest takes.
    """
    surfaces = model["surfs"]
    vertices = np.vstack([surface["rr"] for surface in surfaces])
    factors = np.repeat(model["source_mult"], [surface["np"] for surface in surfaces]) / (4 * np.pi)
    to_scalp = model["solution"][: surfaces[0]["np"]] * factors
    parts = []
    for start in range(0, len(sources), _SOURCES_AT_ONCE):
        offsets = vertices[:, None] - sources[start : start + _SOURCES_AT_ONCE]
        unbounded = offsets / np.linalg.norm(offsets, axis=2, keepdims=True) ** 3
        parts.append(np.tensordot(to_scalp, unbounded, axes=1).astype(np.float32))
    return np.concatenate(parts, axis=1)


@cache
def _cached(path: Path) -> Template:
    if head := _read(path):
        return head
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # One process solves the model. The others wait here, and then find its file.
        with FileLock(path.with_suffix(".lock")):
            if head := _read(path):
                return head
            head = solve()
            _write(head, path)
    except OSError as error:
        warnings.warn(
            f"The template head cannot be kept in {path.parent} ({error.strerror}), so every run "
            "solves it anew. Set EEGSYGLASSO_CACHE to a folder that can be written.",
            stacklevel=2,
        )
    return head or solve()


def _read(path: Path) -> Template | None:
    """Return the cached head, or None if the file is missing or damaged."""
    try:
        with path.open("rb") as file, np.load(file) as stored:
            scalp = Surface(stored["scalp_points"], stored["scalp_triangles"])
            return Template(scalp, stored["sources"], stored["regions"], stored["potentials"])
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _write(head: Template, path: Path) -> None:
    content = io.BytesIO()
    np.savez(
        content,
        scalp_points=head.scalp.points,
        scalp_triangles=head.scalp.triangles,
        sources=head.sources,
        regions=head.regions,
        potentials=head.potentials,
    )
    write_files(path.parent, {path.name: content.getvalue()})
