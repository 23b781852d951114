"""The ``quakeroads`` command. Each subcommand imports its work, so that ``--help`` is instant."""

import io
import sys
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

from studies.errors import InputError

app = typer.Typer(
    help="Seismic reliability of road networks. Exit status: 0 done, 1 an analysis failed, "
    "2 bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
StudyName = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a bundled study such as bay-area.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier results.")]
Threads = Annotated[int | None, typer.Option(min=1, help="Solver threads; by default all cores.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"quakeroads {metadata.version('quakeroads')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show it.")
    ] = False,
) -> None:
    try:
        metadata.distribution("reliability")
    except metadata.PackageNotFoundError:
        return
    print(
        "warning: the unrelated PyPI package 'reliability' is installed here, and imports under "
        "the same name as a part of quakeroads. Install quakeroads in a separate environment.",
        file=sys.stderr,
    )


@app.command()
def run(
    study: StudyName,
    out: Annotated[Path, typer.Option(help="The folder for the results.")] = Path("results"),
    force: Force = False,
    threads: Threads = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Run a study; write its tables and report."""
    from studies.console import results_text
    from studies.runner import run_study
    from studies.study import load_study

    results = run_study(load_study(study, threads=threads), out, force=force, progress=not quiet)
    print(f"{results_text(results)}\n\nReport: {out / 'report.html'}")
    if any(estimate.status == "failed" for estimate in results.estimates):
        raise typer.Exit(1)


@app.command()
def check(study: StudyName) -> None:
    """Validate a study's inputs and summarise them."""
    from studies.console import study_text
    from studies.study import load_study

    print(study_text(load_study(study)))


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(help="Where to write it.")] = Path(),
    example: Annotated[str, typer.Option(help="The bundled study to start from.")] = "bay-area",
) -> None:
    """Write an example study with its tables, ready to edit."""
    from studies.study_file import copy_bundled

    written = copy_bundled(example, folder)
    print(f"Wrote {', '.join(path.name for path in written)} in {folder}")
    print(f"Next: quakeroads run {folder / 'study.toml'} --out results")


def main(arguments: list[str] | None = None) -> None:
    """Run the command and exit with its status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # names that the terminal cannot show
    try:
        app(arguments, prog_name="quakeroads")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
