"""From paths to a cohort."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ._cohort import Cohort
from ._errors import InputError, listing
from ._notes import kind_of
from ._search import Inventory, search
from ._sources import find_sources, participant_tables
from .channels import Montage, resolve_montage
from .formats import matrices
from .tables import Pattern, gather, notes_on_people

PathLike = str | os.PathLike[str]


def load(
    paths: PathLike | Iterable[PathLike],
    *,
    montage: Montage | None = None,
    groups: PathLike | Mapping[str, str | None] | None = None,
    group_column: str | None = None,
    person_column: str | None = None,
    cache_dir: PathLike | None = None,
    mirror: str | None = None,
    sfreq: float | None = None,
    ch_names: PathLike | Sequence[str] | None = None,
    unit: str | None = None,
    variable: str | None = None,
    axes: str | Sequence[str] | None = None,
    pattern: str | None = None,
    ignore: PathLike | Iterable[PathLike] = (),
) -> Cohort:
    """Find the subjects in files, folders and archives, without reading their samples.

    Parameters
    ----------
    paths : path or iterable of paths
        UCI trials as text or Kaggle CSV, plain, compressed or in archives; files that MNE
        reads; .xdf and .easy; BIDS datasets; bare matrices (.mat, .npy, .npz, .eea, CSV, TSV);
        folders of any of these; or ``uci:small``, ``uci:train``, ``uci:test`` or ``uci:full``,
        which are downloaded once.
    montage : str, path or mne.channels.DigMontage, optional
        Positions to use in place of the files' own or the standard ones: the name of one of
        MNE's montages, or a file that MNE reads as one.
    groups : path or mapping, optional
        A table (text or .xlsx) with a row for each recording or person, or a mapping from
        either to a group. Its groups replace those of UCI IDs and of BIDS' participants.tsv.
        Its other columns join ``Cohort.table``.
    group_column : str, optional
        The column of groups in that table or in participants.tsv; by default ``group``.
    person_column : str, optional
        The column of that table that says whose each recording is. By default it is found by
        its heading, such as ``person`` or ``participant``, or by its values.
    cache_dir : path, optional
        Where downloads are kept; by default ``$EEGSYGLASSO_CACHE``, or else the user's cache.
    mirror : str, optional
        The address of a folder to download from; by default ``$EEGSYGLASSO_MIRROR``, or else
        the UCI Machine Learning Repository.
    sfreq : float, optional
        The sampling rate of bare matrices, in Hz.
    ch_names : sequence of str, str or path, optional
        The channels of bare matrices in order: names, one string with commas, or a file.
    unit : {"V", "mV", "uV"}, optional
        The unit of bare matrices. Where neither this nor the file says, a note does.
    variable : str, optional
        The array, FieldTrip struct or XDF stream to read, of a file that holds several; for
        example ``eeg.data``.
    axes : str or sequence of str, optional
        The order of a bare matrix's axes, such as ``"trial,channel,time"``, where its shape
        leaves that open.
    pattern : str, optional
        Fields to take from the end of each path, as in ``"{group}/{person}.mat"``. Files that
        do not match are no subjects.
    ignore : path or iterable of paths
        Files and folders under `paths` to pass over, such as the output folder.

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
    given = _several(paths)
    if not given:
        raise InputError("No path was given. Name a file, a folder or a dataset such as uci:small.")
    cap = None if montage is None else resolve_montage(montage)
    layout = matrices.Layout.from_options(sfreq, ch_names, unit, variable, axes)
    path_pattern = None if pattern is None else Pattern(pattern)
    located = [_locate(path, cache_dir, mirror) for path in given]
    # The files that describe the recordings may lie among them, and are no recordings.
    side_files = [x for x in (groups, montage, ch_names) if isinstance(x, str | os.PathLike)]
    ignored = [Path(path).expanduser() for path in (*side_files, *_several(ignore))]

    inventory = search(located, layout, path_pattern, ignored)
    found, notes_on_names = find_sources(inventory, layout)
    if not found:
        raise _nothing_found(located, inventory, path_pattern)

    files = {source.subject: source.files for source in found}
    fields, notes_on_pattern = path_pattern.fields(files) if path_pattern else ({}, [])
    if "person" in fields:  # Then a person's files may well share a name.
        notes_on_names = []
    given_groups = _absolute(groups) if isinstance(groups, str | os.PathLike) else groups
    participants = participant_tables(inventory)
    table, notes_on_table = gather(
        found, participants, fields, given_groups, group_column, person_column
    )

    sources = [
        replace(
            source,
            group=table.loc[source.subject, "group"],
            person=table.loc[source.subject, "person"],
            montage=cap,
            fields={name: column[source.subject] for name, column in fields.items()},
        )
        for source in found
    ]
    notes = [*inventory.notes, *notes_on_names, *notes_on_pattern, *notes_on_table]
    if not person_column:
        notes += notes_on_people(sources, path_pattern)
    # A doubt about who is who comes first, since it can change every test.
    notes.sort(key=lambda note: kind_of(note) != "people")
    return Cohort(sources, inventory.skipped, notes, table)


def _several(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    return [paths] if isinstance(paths, str | os.PathLike) else list(paths)


def _absolute(path: PathLike) -> Path:
    # Links stay unresolved: DataLad stores a recording under its hash and links the name to it.
    path = Path(path).expanduser().absolute()
    return path.parent.resolve() / path.name if path.name != ".." else path.resolve()


def _locate(given: PathLike, cache_dir: PathLike | None, mirror: str | None) -> Path:
    name = os.fspath(given)
    if name.lower().startswith("uci:"):
        from .formats import fetch

        return fetch(name, cache_dir, mirror)
    # Path.exists would raise for a name that is too long.
    if not name or not os.path.exists(_absolute(name)):  # noqa: PTH110
        raise InputError(f"{name or repr(name)}: there is no such file or folder. Check the path.")
    return _absolute(name)


def _nothing_found(
    located: list[Path], inventory: Inventory, pattern: Pattern | None
) -> InputError:
    where = listing(located, 3)
    if pattern and inventory.unmatched:
        return InputError(
            f"No recording in {where} matches the pattern {pattern.text!r}. It must describe the "
            f"end of paths such as {listing(inventory.unmatched, 3)}."
        )
    causes = listing((f"{file}: {why}" for file, why in inventory.skipped), 3, "; ")
    if causes:
        where += f" ({causes})"
    return InputError(
        f"No EEG recording was found in {where}. Give UCI or "
        "Kaggle trials, a BIDS dataset, files that MNE reads, such as .edf, .vhdr, .set or .fif, "
        ".xdf or .easy, or matrices as .mat, .npy, .npz, .eea or CSV."
    )
