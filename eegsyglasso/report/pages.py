"""Assemble the reports. Text from users' files enters only through `html.escape`."""

import base64
import html
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import mne
import pandas as pd

from ..analysis import Result, Study, facts
from ..analysis.measures import region_edges
from .figures import Plate
from .findings import cohort_findings, subject_findings
from .methods import methods
from .quality import data_quality

_CONVERGENCE = "^(subject|converged|optimality|n_iter|alpha_.*|n_.*_edges)$"
_ROWS = 20


def subject_report(result: Result, plates: list[Plate], images: Mapping[str, bytes]) -> bytes:
    """Return one subject's page, given its figures as PNG files."""
    graphs = {
        "Strongest edges": result.edges().head(_ROWS),
        "Edges by region": region_edges(result.graph(), result.nodes()["region"].tolist()),
        "Measures": pd.DataFrame(result.measures().items(), columns=["measure", "value"]),
    }
    used = pd.Series(result.trials).value_counts().sort_index()
    quality = [f"Trials used: {', '.join(f'{n} {name}' for name, n in used.items())}."]
    return _page(
        result.title,
        [
            ("Findings", _bullets(subject_findings(result))),
            *_figures(plates, images),
            *((title, _table(table)) for title, table in graphs.items()),
            ("Data quality", _bullets(quality + data_quality(result))),
            ("Convergence", _table(pd.DataFrame([facts(result)]).filter(regex=_CONVERGENCE))),
            ("Methods", _paragraph(methods(result))),
        ],
    )


def cohort_report(study: Study, plates: list[Plate], images: Mapping[str, bytes]) -> bytes:
    """Return a cohort's page, given its figures as PNG files."""
    comparison = study.comparison
    quality = comparison.subjects[["subject", "group", "n_trials", "n_channels"]].copy()
    quality["remarks"] = [" ".join(data_quality(study[s])) for s in quality["subject"]]
    failed = _bullets(f"{subject} failed: {why}" for subject, why in study.failed.items())
    sides = zip("ab", comparison.contrast, strict=False)
    key = _paragraph(" ".join(f"Group {side} is {name}." for side, name in sides))
    tests = {
        "Tests of measures": comparison.tests.drop(columns=["group_a", "group_b", "sd_a", "sd_b"]),
        "Edges with the smallest p": comparison.edge_tests.head(_ROWS),
        "Network-based statistic": comparison.components.head(_ROWS),
    }
    simulated = " (simulated)" * bool(comparison.subjects["simulated"].any())
    return _page(
        f"Cohort of {len(study)}{simulated}",
        [
            ("Findings", _bullets(cohort_findings(study))),
            *_figures(plates, images),
            *((title, key + _table(table)) for title, table in tests.items() if len(table)),
            ("Data quality", failed + _table(quality)),
            ("Convergence", _table(comparison.subjects.filter(regex=_CONVERGENCE))),
            ("Methods", _paragraph(methods(next(iter(study.values())), comparison))),
        ],
    )


def _page(title: str, sections: list[tuple[str, str]]) -> bytes:
    with mne.use_log_level("error"), tempfile.TemporaryDirectory() as folder:
        report = mne.Report(title=f"eegsyglasso: {title}")  # its template escapes the title
        for heading, content in sections:
            kind = {"<img": "figures", "<ul>": "text"}.get(content[:4], "details")
            report.add_html(content, heading, tags=kind)
        report.save(path := Path(folder, "report.html"), open_browser=False)
        return path.read_bytes()


def _figures(plates: list[Plate], images: Mapping[str, bytes]) -> list[tuple[str, str]]:
    return [
        (
            plate.title,
            f'<img class="d-block mx-auto" style="max-width: 100%; max-height: 46rem" '
            f'alt="{plate.title}" src="data:image/png;base64,'
            f'{base64.b64encode(images[f"{plate.name}.png"]).decode()}">',
        )
        for plate in plates
    ]


def _paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>"


def _bullets(sentences: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{html.escape(text)}</li>' for text in sentences)}</ul>"


def _table(table: pd.DataFrame) -> str:
    cells = table.astype(object).map(
        lambda value: (
            "–" if pd.isna(value) else f"{value:.3g}" if isinstance(value, float) else value
        )
    )
    markup = cells.to_html(index=False, border=0, justify="left", classes="table table-sm small")
    return f'<div class="table-responsive">{markup}</div>'
