"""Download the UCI EEG Database once, into a cache."""

import os
import sys
from pathlib import Path
from typing import NamedTuple

import pooch

from .._errors import InputError, listing

PUBLIC_ADDRESS = "https://archive.ics.uci.edu/ml/machine-learning-databases/eeg-mld/"


class Dataset(NamedTuple):
    """A published archive."""

    file: str
    sha256: str


DATASETS = {
    "uci:small": Dataset(
        "smni_eeg_data.tar.gz", "6dcd345d6afcb64f939558c7c72887fe0f4b93c0f0580f6e9a96a1046b265c28"
    ),
    "uci:train": Dataset(
        "SMNI_CMI_TRAIN.tar.gz", "755746fb5137bad3ba3d6734107bd62353426e7201d401154e07233b303df31b"
    ),
    "uci:test": Dataset(
        "SMNI_CMI_TEST.tar.gz", "2f73a08d0a96302e9b8faac489a05da98bd70399128e039a031bb90abc96b130"
    ),
    "uci:full": Dataset(
        "eeg_full.tar", "f4d92401ad7781b33aad40a3d0c2b666ae040d54ea7252139b637ae8c1c73fe8"
    ),
}


def fetch(name: str, cache_dir: str | os.PathLike[str] | None, mirror: str | None) -> Path:
    """Return a dataset's archive, downloading it unless the cache holds a sound copy."""
    if name.lower() not in DATASETS:
        raise InputError(f"There is no dataset {name!r}. Choose from {listing(DATASETS)}.")
    file, sha256 = DATASETS[name.lower()]
    cache_dir = cache_dir or os.environ.get("EEGSYGLASSO_CACHE") or pooch.os_cache("eegsyglasso")
    folder = Path(cache_dir).expanduser().absolute()
    address = mirror or os.environ.get("EEGSYGLASSO_MIRROR") or PUBLIC_ADDRESS
    url = f"{address.rstrip('/')}/{file}"
    downloader = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=30, chunk_size=2**16)
    # Pooch downloads over a cached copy only if its checksum is wrong.
    was_cached = os.access(folder / file, os.R_OK)
    logger = pooch.get_logger()
    was_disabled, logger.disabled = logger.disabled, True
    try:
        return Path(pooch.retrieve(url, f"sha256:{sha256}", file, folder, downloader=downloader))
    except (OSError, ValueError) as error:  # The errors of `requests` are OSErrors.
        damaged = "The copy in the cache has the wrong checksum. " if was_cached else ""
        raise InputError(
            f"{damaged}Cannot download {url}: {_cause(error)}. Try again, set another mirror or "
            f"cache folder, or get {file} yourself and put it in {folder}."
        ) from error
    finally:
        logger.disabled = was_disabled


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the download was cut off"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "the server cannot be reached"
    if type(error) is ValueError:  # Pooch raises this, and a bad address a subclass.
        return "the checksum is wrong, so the download was discarded"
    return str(error).rstrip(".")
