"""The commands' arguments. What they need is imported on use, which keeps --help quick."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import data_loaders

from .. import __version__
from .._process import collect_less
from .._settings import Settings
from ._options import Out, Paths, numbers, with_settings, with_source

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def main() -> None:
    """Run the command. Exit with 0 when done, 1 if some subjects failed, 2 on bad input."""
    os.environ["MPLBACKEND"] = "agg"
    collect_less()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow code page must not end a run
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="eegsyglasso")
    except (data_loaders.InputError, MemoryError, OSError) as error:
        named = isinstance(error, OSError) and error.filename
        message = f"{error.filename}: {error.strerror}." if named else str(error)  # type: ignore[union-attr]
        typer.echo(f"Error: {message or 'out of memory.'}", err=True)
        sys.exit(2)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"eegsyglasso {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """EEG connectivity over electrodes and time with the Sylvester graphical lasso."""


@app.command()
def demo(out: Out = Path("eegsyglasso-demo")) -> None:
    """Run a small simulated study, without data or network."""
    from ._demo import run_demo

    run_demo(out)


@app.command()
@with_source
def info(paths: Paths, *, source: dict[str, Any]) -> None:
    """List subjects, groups, trials by condition, and problems."""
    from ._info import show_info

    show_info(data_loaders.load(paths, **source))


@app.command()
@with_source
@with_settings
def subject(
    paths: Paths,
    out: Out,
    subject: Annotated[
        str | None, typer.Option(metavar="ID", help="Which subject, if there are several.")
    ] = None,
    *,
    bands: list[Settings],
    source: dict[str, Any],
) -> None:
    """Analyse one subject: graphs, figures and a report."""
    from ._run import analyse_subject

    analyse_subject(data_loaders.load(paths, **source, ignore=out), subject, out, bands)


@app.command()
@with_source
@with_settings
def cohort(
    paths: Paths,
    out: Out,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Worker processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    contrast: Annotated[
        tuple[str, str] | None, typer.Option(metavar="A B", help="The two groups to compare.")
    ] = None,
    within: Annotated[
        tuple[str, str] | None,
        typer.Option(metavar="A B", help="Two conditions, events, tasks or sessions to pair."),
    ] = None,
    covariate: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column to adjust for. Repeatable.")
    ] = None,
    predictor: Annotated[
        str | None, typer.Option(metavar="NAME", help="A numeric column to test, not the groups.")
    ] = None,
    figures: Annotated[
        bool, typer.Option("--figures/--no-figures", help="Draw each subject's figures.")
    ] = True,
    equalize_trials: Annotated[
        bool, typer.Option("--equalize-trials", help="Use equally many trials of each subject.")
    ] = False,
    *,
    bands: list[Settings],
    source: dict[str, Any],
) -> None:
    """Analyse all subjects and test their design. A rerun resumes."""
    from ._run import analyse_cohort

    analyse_cohort(
        data_loaders.load(paths, **source, ignore=out),
        out,
        *bands,
        jobs=jobs,
        scheduler=scheduler,
        contrast=contrast,
        within=within,
        covariates=covariate or (),
        predictor=predictor,
        figures=figures,
        equalize_trials=equalize_trials,
    )


@app.command()
def plot(
    results: Annotated[
        list[Path],
        typer.Argument(
            metavar="RESULT [RESULT]",
            help="A result.npz or its folder, two of them to compare, or a cohort's folder.",
        ),
    ],
    out: Out,
    density: Annotated[
        str | None, typer.Option(metavar="D[,D]", help="Share of pairs. Default: as analysed.")
    ] = None,
    formats: Annotated[
        str, typer.Option("--format", metavar="LIST", help="Any of png, svg, pdf and html.")
    ] = "png",
) -> None:
    """Redraw stored results at any density, without refitting."""
    from ._plot import redraw

    redraw(results, out, None if density is None else numbers("--density", density), formats)
