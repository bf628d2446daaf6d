"""The section Methods: paragraphs to adapt for a paper, their references, and the command."""

from .. import wording
from .._contents import CohortContents, SubjectContents
from ._parts import Panel, Section, Sentences


def methods_section(
    methods: wording.Methods, contents: CohortContents | SubjectContents
) -> Section:
    """Return the section."""
    panels = [
        Panel(title=title, paragraphs=[" ".join(sentences)])
        for title, sentences in methods.paragraphs.items()
        if sentences
    ]
    if contents.command is not None:
        panels.append(Panel(title="To repeat this analysis", code=contents.command))
    references = Sentences("References", methods.references)
    panels.append(Panel(paragraphs=wording.further_analyses(contents), lists=[references]))
    return Section("methods", "Methods", panels)
