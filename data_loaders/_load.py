"""From paths to a cohort."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ._cohort import Cohort, Source
from ._errors import InputError, listing, printable
from ._search import Inventory, search
from .channels import Montage, resolve_montage
from .formats import bids, lab, matrices, uci
from .tables import Pattern, gather

PathLike = str | os.PathLike[str]


def load(
    paths: PathLike | Iterable[PathLike],
    *,
    montage: Montage | None = None,
    groups: PathLike | Mapping[str, str | None] | None = None,
    group_column: str | None = None,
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
        reads; BIDS datasets; bare matrices (.mat, .npy, .npz, .eea, CSV, TSV); folders of any
        of these; or ``uci:small``, ``uci:train``, ``uci:test`` or ``uci:full``, which are
        downloaded once.
    montage : str, path or mne.channels.DigMontage, optional
        Positions to use in place of the files' own or the standard ones: the name of one of
        MNE's montages, or a file that MNE reads as one.
    groups : path or mapping, optional
        A table with a row for each recording or person, or a mapping from either to a group.
        Its groups replace those of UCI IDs and of BIDS' participants.tsv. Its other columns
        join ``Cohort.table``, and one named ``person`` says whose each recording is.
    group_column : str, optional
        The column of groups in that table or in participants.tsv; by default ``group``.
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
        The array to read from a .mat or .npz file that holds several, such as ``eeg.data``.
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
    if not (given := _several(paths)):
        raise InputError("No path was given. Name a file, a folder or a dataset such as uci:small.")
    cap = None if montage is None else resolve_montage(montage)
    layout = matrices.Layout.from_options(sfreq, ch_names, unit, variable, axes)
    rule = None if pattern is None else Pattern(pattern)
    located = [_locate(path, cache_dir, mirror) for path in given]
    aids = [aid for aid in (groups, montage, ch_names) if isinstance(aid, str | os.PathLike)]
    ignored = [Path(path).expanduser() for path in (*aids, *_several(ignore))]
    inventory = search(located, layout, rule, ignored)
    sources, files, notes = _sources(inventory, layout)
    if not sources:
        raise _nothing_found(located, inventory, rule)

    fields, remarks = rule.fields(files) if rule else ({}, [])
    if "person" in fields:  # Then a person's files may well share a name.
        notes = []
    participants = defaultdict(list)
    for root, subject in sorted(inventory.bids):
        participants[root / "participants.tsv"].append(_clean_id(subject))
    given_groups = _absolute(groups) if isinstance(groups, str | os.PathLike) else groups
    table, more = gather(sources, participants, fields, given_groups, group_column)
    for at, source in enumerate(sources):
        group, person = table.loc[source.subject, "group"], table.loc[source.subject, "person"]
        own = {name: column[source.subject] for name, column in fields.items()}
        sources[at] = replace(source, group=group, person=person, montage=cap, fields=own)
    return Cohort(sources, inventory.skipped, inventory.notes + notes + remarks + more, table)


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
    if not name or not os.path.exists(_absolute(name)):  # noqa: PTH110 (Path.exists can raise)
        raise InputError(f"{name or repr(name)}: there is no such file or folder. Check the path.")
    return _absolute(name)


def _sources(
    inventory: Inventory, layout: matrices.Layout
) -> tuple[list[Source], dict[str, Sequence[object]], list[str]]:
    """Return how to read each subject, its files, and notes on files that share a name."""
    found: list[tuple[Source, Sequence[object]]] = []
    for subject, places in inventory.uci.items():
        reader = partial(uci.read_subject, subject, tuple(places))
        found.append((Source(subject, reader, uci.group_of(subject)), places))
    for (_, subject), runs in inventory.bids.items():
        read = bids.read_participant
        parts = {name: partial(read, own) for name, own in bids.parts_of(runs).items()}
        source = Source(subject, partial(read, tuple(runs)), None, None, _clean_id(subject), parts)
        found.append((source, runs))
    names, notes = lab.name_subjects(inventory.lab)
    found += [(Source(name, partial(lab.read_file, path)), [path]) for path, name in names.items()]
    # A matrix never changes the ID of a recording in a format of its own.
    plain = [p.with_suffix("") if p.suffix.lower() == ".gz" else p for p in inventory.matrices]
    names = lab.name_subjects(inventory.lab + plain)[0]
    notes += lab.name_subjects(plain)[1]
    for path, name in zip(inventory.matrices, plain, strict=True):
        found.append((Source(names[name], partial(matrices.read_file, path, layout)), [path]))
    found = [(replace(s, subject=_clean_id(s.subject)), files) for s, files in found]

    # IDs become folder names, and some file systems ignore case.
    for key, count in Counter(source.subject.casefold() for source, _ in found).items():
        if count > 1:
            same = [(s.subject, files[0]) for s, files in found if s.subject.casefold() == key]
            raise InputError(
                f"{listing((file for _, file in same), separator=' and ')} would all be subject "
                f"{same[0][0]!r}. Rename one, or load them separately."
            )
    return [source for source, _ in found], {s.subject: files for s, files in found}, notes


def _clean_id(name: str) -> str:
    return "".join(c if c >= " " and c != "\x7f" else f"%{ord(c):02X}" for c in printable(name))


def _nothing_found(located: list[Path], inventory: Inventory, rule: Pattern | None) -> InputError:
    where = listing(located, 3)
    if rule and inventory.unmatched:
        return InputError(
            f"No recording in {where} matches the pattern {rule.text!r}. It must describe the "
            f"end of paths such as {listing(inventory.unmatched, 3)}."
        )
    causes = listing((f"{file}: {why}" for file, why in inventory.skipped), 3, "; ")
    return InputError(
        f"No EEG recording was found in {where}{f' ({causes})' if causes else ''}. Give UCI or "
        "Kaggle trials, a BIDS dataset, files that MNE reads, such as .edf, .vhdr, .set or .fif, "
        "or matrices as .mat, .npy, .npz, .eea or CSV."
    )
