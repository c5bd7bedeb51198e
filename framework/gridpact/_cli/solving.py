"""`gridpact solve`."""

from pathlib import Path

import typer

from gridpact._case.load import load_case
from gridpact._cli.output import Output
from gridpact._errors import InputError
from gridpact._planning.run import solve
from gridpact._report.terminal import print_result, print_warnings


def run_solve(
    output: Output,
    path: Path,
    concepts: list[str] | None,
    gap: str,
    time_limit: str | None,
    solver: str,
    validate: bool,
) -> None:
    """Solve, print, and exit with the result's status."""
    seconds = None if time_limit is None else _number("--time-limit", time_limit)
    share = _number("--gap", gap)
    with output.working() as progress:
        case = load_case(path)
        result = solve(
            case,
            concepts or None,
            gap=share,
            time_limit=seconds,
            solver=solver,
            validate=validate,
            progress=progress,
        )
    if output.as_json:
        output.print_json(result.to_dict())
    else:
        print_result(output.results, result)
    print_warnings(output.messages, result.warnings)
    if result.message:
        output.complain(result.message)
    raise typer.Exit(result._exit_code)


def _number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} takes a plain number, such as 0.01, not '{text}'") from None
