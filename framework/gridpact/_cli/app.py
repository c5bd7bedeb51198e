"""The commands and their options. Each imports its work when it runs, so --help is quick."""

from pathlib import Path
from typing import Annotated

import typer

from gridpact import __version__
from gridpact._cli.process import prepare_process, reporting_errors

app = typer.Typer(
    help="Plan what neighbouring microgrids build alone or together, and who pays what.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.", readable=False)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"gridpact {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Print the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    pass


@app.command()
def solve(
    case: CaseFile,
    concept: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A concept to run instead of the usual. Repeatable."),
    ] = None,
    # Numbers are taken as text, so that a slip in one is reported as JSON too.
    gap: Annotated[str, typer.Option(metavar="SHARE", help="Relative gap to prove.")] = "1e-5",
    time_limit: Annotated[
        str | None, typer.Option(metavar="SECONDS", help="Then settle for the best plans found.")
    ] = None,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="piqp, clarabel, highs, or any that Pyomo knows.")
    ] = "auto",
    validate: Annotated[
        bool, typer.Option("--validate", help="Operate the plans on every original scenario.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Plan a case alone and together, and share the cost."""
    with reporting_errors(as_json) as output:
        from gridpact._cli.solving import run_solve

        run_solve(output, case, concept, gap, time_limit, solver, validate)


@app.command()
def check(case: CaseFile, as_json: AsJson = False) -> None:
    """Validate a case and summarise it, without solving."""
    with reporting_errors(as_json) as output:
        from gridpact._cli.checking import run_check

        run_check(output, case)


@app.command()
def analyse(
    case: CaseFile,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write CSV tables and PNG and SVG plots here."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show capacity factors, correlations and the kept scenarios."""
    with reporting_errors(as_json) as output:
        from gridpact._cli.analysing import run_analyse

        run_analyse(output, case, out)


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="The example.")] = None,
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="Where to put it. By default, ./NAME.")
    ] = None,
) -> None:
    """Copy a bundled example, or list them all."""
    with reporting_errors(False) as output:
        from gridpact._cli.examples import copy_example, list_examples

        if name is None:
            list_examples(output)
        else:
            copy_example(output, name, folder or Path(name))


@app.command()
def plugins() -> None:
    """List the installed plugins, and any that did not load."""
    with reporting_errors(False) as output:
        from gridpact._cli.listing import list_plugins

        list_plugins(output)


def main() -> None:
    """The entry point of the `gridpact` command."""
    prepare_process()
    app(prog_name="gridpact")
