"""From paths to a cohort."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ._cohort import Cohort, Source
from ._errors import InputError, listing
from ._groups import MissingColumnError, assign_groups, read_groups
from ._search import Inventory, search
from .channels import Montage, resolve_montage
from .formats import bids, lab, uci
from .formats.uci import group_of

PathLike = str | os.PathLike[str]


def load(
    paths: PathLike | Iterable[PathLike],
    *,
    montage: Montage | None = None,
    groups: PathLike | Mapping[str, str | None] | None = None,
    group_column: str | None = None,
    cache_dir: PathLike | None = None,
    mirror: str | None = None,
) -> Cohort:
    """Find the subjects in files, folders and archives, without reading their samples.

    Parameters
    ----------
    paths : path or iterable of paths
        UCI trials as text or Kaggle CSV, plain, compressed or in archives; files that MNE
        reads; BIDS datasets; folders of any of these; or ``uci:small``, ``uci:train``,
        ``uci:test`` or ``uci:full``, which are downloaded once.
    montage : str, path or mne.channels.DigMontage, optional
        Positions to use in place of the files' own or the standard ones: the name of one of
        MNE's montages, or a file that MNE reads as one.
    groups : path or mapping, optional
        A table with a row for each subject, or a mapping from subject to group. It replaces
        the groups that UCI IDs and BIDS' participants.tsv give.
    group_column : str, optional
        The column of groups in that table or in participants.tsv; by default ``group``.
    cache_dir : path, optional
        Where downloads are kept; by default ``$EEGSYGLASSO_CACHE``, or else the user's cache.
    mirror : str, optional
        The address of a folder to download from; by default ``$EEGSYGLASSO_MIRROR``, or else
        the UCI Machine Learning Repository.

    Returns
    -------
    Cohort
        A lazy mapping from subject ID to :class:`Recording`.

    Raises
    ------
    InputError
        If a path is missing, a named archive is damaged, no subject is found, or the montage
        or the groups are unusable. A subject's own problems are raised when it is read.

    Examples
    --------
    >>> cohort = load("uci:small")  # doctest: +SKIP
    >>> cohort["co2a0000364"].tensor.shape  # doctest: +SKIP
    (64, 256, 30)
    """
    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not given:
        raise InputError("No path was given. Name a file, a folder or a dataset such as uci:small.")
    cap = None if montage is None else resolve_montage(montage)
    table = _absolute(groups) if isinstance(groups, str | os.PathLike) else None
    located = [_locate(path, cache_dir, mirror) for path in given]
    inventory = search(located, ignore=[table] if table else [])
    sources, notes = _sources(inventory)
    if not sources:
        causes = listing((f"{file}: {why}" for file, why in inventory.skipped), 3, "; ")
        raise InputError(
            f"No EEG recording was found in {listing(located, 3)}"
            f"{f' ({causes})' if causes else ''}. Give UCI or Kaggle trials, a BIDS dataset, or "
            "files that MNE reads, such as .edf, .vhdr, .set or .fif."
        )

    subjects = sorted(source.subject for source in sources)
    if table:
        assigned, remarks = _groups_from_table(subjects, table, group_column)
    elif group_column and (groups is not None or not inventory.bids):
        raise InputError(f"There is no table to take column {group_column!r} from. Give one.")
    elif groups is not None and not isinstance(groups, str | os.PathLike):
        assigned, remarks = assign_groups(subjects, groups.items(), "The groups mapping")
    else:
        assigned, remarks = _groups_from_bids(inventory, group_column)
    sources = [replace(s, group=assigned.get(s.subject, s.group), montage=cap) for s in sources]
    return Cohort(sources, inventory.skipped, notes + remarks)


def _absolute(path: PathLike) -> Path:
    # Links stay unresolved: DataLad stores a recording under its hash and links the name to it.
    path = Path(path).expanduser().absolute()
    return path.parent.resolve() / path.name if path.name != ".." else path.resolve()


def _locate(given: PathLike, cache_dir: PathLike | None, mirror: str | None) -> Path:
    name = os.fspath(given)
    if name.lower().startswith("uci:"):
        from .formats import fetch

        return fetch(name, cache_dir, mirror)
    if not name or not os.path.exists(_absolute(name)):  # noqa: PTH110 (Path.exists can raise)
        raise InputError(f"{name or repr(name)}: there is no such file or folder. Check the path.")
    return _absolute(name)


def _sources(inventory: Inventory) -> tuple[list[Source], list[str]]:
    sources = [
        Source(subject, partial(uci.read_subject, subject, tuple(places)), group_of(subject))
        for subject, places in inventory.uci.items()
    ]
    origins = [places[0].path for places in inventory.uci.values()]
    for (root, subject), runs in inventory.bids.items():
        bids.require_mne_bids(root)
        sources.append(Source(subject, partial(bids.read_participant, tuple(runs))))
        origins.append(runs[0])
    names, notes = lab.name_subjects(inventory.lab)
    sources += [Source(subject, partial(lab.read_file, path)) for path, subject in names.items()]
    origins += list(names)

    # IDs become folder names, and some file systems ignore case.
    keys = [source.subject.casefold() for source in sources]
    for key, count in Counter(keys).items():
        if count > 1:
            files = [origin for origin, other in zip(origins, keys, strict=True) if other == key]
            raise InputError(
                f"{listing(files, separator=' and ')} would all be subject "
                f"{sources[keys.index(key)].subject!r}. Rename one, or load them separately."
            )
    return sources, notes


def _groups_from_table(
    subjects: list[str], table: Path, column: str | None
) -> tuple[dict[str, str | None], list[str]]:
    rows, notes = read_groups(table, column)
    assigned, remarks = assign_groups(subjects, rows, str(table))
    return assigned, notes + remarks


def _groups_from_bids(
    inventory: Inventory, column: str | None
) -> tuple[dict[str, str | None], list[str]]:
    assigned: dict[str, str | None] = {}
    notes = []
    for root in sorted({root for root, _ in inventory.bids}):
        table = root / "participants.tsv"
        if column is None and not table.exists():
            continue
        subjects = sorted(subject for home, subject in inventory.bids if home == root)
        try:
            found, remarks = _groups_from_table(subjects, table, column)
        except MissingColumnError:
            if column is None:  # A dataset need not have groups.
                continue
            raise
        assigned |= found
        notes += remarks
    return assigned, notes
