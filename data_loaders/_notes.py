"""Remarks that a program can tell apart without reading them."""

from typing import Literal, Self, TypeAlias

Kind: TypeAlias = Literal[
    "reading",  # about a file: its unit, its breaks, a reader's warning
    "duplicate",  # a harmless copy, counted once
    "channels",  # about channels, their roles and positions
    "events",  # about events, and epochs that could not be cut
    "groups",  # about groups, persons and their table
    "people",  # people may have been counted wrongly, which could change a test's answer
    "method",  # a step that was taken, which a methods paragraph repeats
    "unchosen",  # a channel or trial that the settings do not ask for
    "artefact",  # a channel or trial left out or rebuilt for its signal, or marked bad
    "quality",  # a doubt about data that was used
    "fit",  # from a solver
    "view",  # a view or reference that a result lacks, or that is doubtful
    "footing",  # what was cut to make subjects comparable
    "design",  # who was tested, and what could not be
    "confound",  # groups differ in something besides the brain
    "leftover",  # of an earlier run
    "other",
]


class Note(str):
    """A sentence or a reason, which is text and also has a `kind`."""

    kind: Kind

    def __new__(cls, text: str, kind: Kind = "other") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind
        return note


def kind_of(text: str) -> Kind:
    """Return the kind of a note; plain text, as a caller or an old file gives it, has none."""
    return text.kind if isinstance(text, Note) else "other"
