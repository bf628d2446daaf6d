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
from ._option_groups import option_group
from ._options import DESIGN, RUN, SETTINGS, SOURCE, numbers, settings_by_band

Paths = Annotated[
    list[str],
    typer.Argument(
        metavar="PATH...",
        help="Files, folders, archives, or uci:small, uci:train, uci:test, uci:full.",
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The output folder.")]
Pool = Annotated[
    bool, typer.Option("--pool", help="Join each person's recordings of one group and condition.")
]
Cortex = Annotated[
    bool, typer.Option("--cortex", help="Locate power and lagged coupling in a template brain.")
]
Keywords = dict[str, Any]  # the options of one group that the user gave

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
    # The matrices are small, and idle BLAS threads would take cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_less()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that cannot show a name's letters must not end the run.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="eegsyglasso")
    except (data_loaders.InputError, MemoryError, OSError) as error:
        typer.echo(f"Error: {_message(error)}", err=True)
        sys.exit(2)


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error) or "out of memory."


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
@option_group("source", SOURCE)
@option_group("design", DESIGN)
def info(paths: Paths, pool: Pool = False, *, design: Keywords, source: Keywords) -> None:
    """List subjects, trials and problems, and the design that cohort would test."""
    from ..groups import Question
    from ..running import RunOptions
    from ._info import show_info

    show_info(data_loaders.load(paths, **source), Question(**design), RunOptions(pool=pool))


@app.command()
@option_group("source", SOURCE)
@option_group("settings", SETTINGS)
def subject(
    paths: Paths,
    out: Out,
    subject: Annotated[
        str | None, typer.Option(metavar="ID", help="Which subject, if there are several.")
    ] = None,
    cortex: Cortex = False,
    *,
    settings: Keywords,
    source: Keywords,
) -> None:
    """Analyse one subject: graphs, figures and a report."""
    from ._run import run_subject_command

    bands = settings_by_band(settings)
    found = data_loaders.load(paths, **source, ignore=out)
    run_subject_command(found, subject, out, bands, cortex)


@app.command()
@option_group("source", SOURCE)
@option_group("settings", SETTINGS)
@option_group("run", RUN)
@option_group("design", DESIGN)
def cohort(
    paths: Paths,
    out: Out,
    pool: Pool = False,
    cortex: Cortex = False,
    *,
    design: Keywords,
    run: Keywords,
    settings: Keywords,
    source: Keywords,
) -> None:
    """Analyse all subjects and test their design. A rerun resumes."""
    from ..running import workers_starting

    bands = settings_by_band(settings)
    with workers_starting(run.get("jobs"), run.get("scheduler")):
        from ..groups import Question
        from ..running import RunOptions
        from ._run import run_cohort_command

        question = Question(**design)
        options = RunOptions(pool=pool, cortex=cortex, progress=True, **run)
        found = data_loaders.load(paths, **source, ignore=out)
    run_cohort_command(found, out, bands, question, options)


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
