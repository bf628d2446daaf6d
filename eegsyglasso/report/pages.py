"""Assemble the reports."""

from collections.abc import Iterable, Mapping

import pandas as pd

from ..groups import Comparison, Study, stack
from ..subject import Result, facts
from ..subject.measures import region_edges
from ._html import Section, bullets, image, page, paragraph, table
from .figures import ReportFigure
from .findings import cohort_findings, subject_findings
from .methods import methods
from .quality import data_quality

Figures = Mapping[str, list[ReportFigure]]  # by band

_CONVERGENCE = "^(subject|converged|optimality|n_iter|alpha_.*|n_.*_edges)$"
_QUALITY = ["subject", "group", "n_trials", "n_rejected", "n_channels"]
_ROWS = 20
_PAIRS = 10  # of each view
_ORDER = ("scalp", "conduction", "lagged")


def subject_report(
    results: Mapping[str, Result], figures: Figures, images: Mapping[str, bytes]
) -> bytes:
    """Return one subject's page, given its result and its figures as PNG files, by band."""
    bands = {band: _subject(result, figures[band], images) for band, result in results.items()}
    return page(next(iter(results.values())).title, _by_band(bands))


def cohort_report(
    studies: Mapping[str, Study],
    comparisons: Mapping[str, Comparison],
    figures: Figures,
    images: Mapping[str, bytes],
) -> bytes:
    """Return a cohort's page: the design and whether anything differs, then where."""
    sections = [("Findings", bullets(cohort_findings(studies, comparisons)))]
    changes = {band: c.interaction for band, c in comparisons.items() if c.interaction}
    for title, some in (("", comparisons), (", the change between groups", changes)):
        if some and len(whole := stack(some, "global_tests")):
            whole = whole.drop(columns=["band"] * (len(studies) == 1))
            sections.append((f"Tests of the whole graph{title}", table(whole)))
    bands = {
        band: _cohort(study, comparisons[band], figures[band], images, len(studies))
        for band, study in studies.items()
    }
    subjects = stack(comparisons, "subjects")
    simulated = " (simulated)" * bool(subjects["simulated"].any())
    title = f"Cohort of {subjects['subject'].nunique()}{simulated}"
    return page(title, sections + _by_band(bands))


def _subject(
    result: Result, figures: list[ReportFigure], images: Mapping[str, bytes]
) -> list[Section]:
    tables = {
        "Strongest edges": result.edges().head(_ROWS),
        "Strongest lagged edges": result.edges("lagged").head(_ROWS)
        if "lagged" in result.views
        else [],
        "Edges by region": region_edges(result.graph(), result.nodes()["region"].tolist()),
        "Measures": pd.DataFrame(result.measures().items(), columns=["measure", "value"]),
    }
    used = pd.Series(result.trials).value_counts().sort_index()
    quality = [f"Trials used: {', '.join(f'{n} {name}' for name, n in used.items())}."]
    findings = subject_findings(result)
    quality += [text for text in data_quality(result) if text not in findings]
    first = [figure for name in _ORDER for figure in figures if figure.name.startswith(name)]
    rest = [figure for figure in figures if not figure.name.startswith(_ORDER)]
    return [
        ("Findings", bullets(findings)),
        *_figures(first + rest, images),
        *((title, table(rows)) for title, rows in tables.items() if len(rows)),
        ("Data quality", bullets(quality)),
        ("Convergence", table(pd.DataFrame([facts(result)]).filter(regex=_CONVERGENCE))),
        ("Methods", paragraph(methods(result))),
    ]


def _cohort(
    study: Study,
    comparison: Comparison,
    figures: list[ReportFigure],
    images: Mapping[str, bytes],
    n_bands: int,
) -> list[Section]:
    where = [figure for figure in figures if figure.function == "plot_coupling_tests"]
    rest = [figure for figure in figures if figure.function != "plot_coupling_tests"]
    quality = comparison.subjects[_QUALITY].copy()
    quality["remarks"] = [
        " ".join(data_quality(comparison.remarks[s], brief=True)) for s in quality["subject"]
    ]
    failed = bullets(f"{subject} failed: {why}" for subject, why in study.failed.items())
    tests = _tests(comparison, "")
    if comparison.interaction is not None:
        tests += _tests(comparison.interaction, ", the change between groups")
    return [
        *_figures(where, images),
        *tests,
        *_figures(rest, images),
        ("Data quality", failed + table(quality)),
        ("Convergence", table(comparison.subjects.filter(regex=_CONVERGENCE))),
        (
            "Methods",
            paragraph(methods(next(iter(study.values())), comparison, study.notes, n_bands)),
        ),
    ]


def _tests(comparison: Comparison, suffix: str) -> list[Section]:
    sides = zip("ab", comparison.contrast, strict=False)
    key = paragraph(" ".join(f"Group {side} is {name}." for side, name in sides))
    repeats = ["group_a", "group_b", "sd_a", "sd_b", "t"] + ["effect_size"] * bool(
        comparison.contrast
    )
    tables = {
        "Pairs with the smallest p": comparison.coupling_tests.groupby("view").head(_PAIRS),
        "Tests of measures": comparison.tests.drop(columns=repeats),
        "Drawn edges with the smallest p": comparison.edge_tests.head(_PAIRS),
        "Network-based statistic": comparison.components.head(_PAIRS),
    }
    return [(title + suffix, key + table(rows)) for title, rows in tables.items() if len(rows)]


def _figures(figures: Iterable[ReportFigure], images: Mapping[str, bytes]) -> list[Section]:
    return [(figure.title, image(images[f"{figure.name}.png"], figure.title)) for figure in figures]


def _by_band(bands: Mapping[str, list[Section]]) -> list[Section]:
    return [
        (f"{band} · {title}" if len(bands) > 1 else title, markup)
        for band, sections in bands.items()
        for title, markup in sections
    ]
