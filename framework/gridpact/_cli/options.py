"""Arguments that several commands share. Numbers come as text, so that a slip is reported as JSON."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

CaseFile = Annotated[Path, Argument(metavar="CASE", help="The case file.", readable=False)]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Concepts = Annotated[
    list[str] | None,
    Option("--concept", metavar="NAME", help="A concept to run instead of the usual. Repeatable."),
]
PluginFiles = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Use this file's plugin classes. Repeatable."),
]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="PATH=VALUE", help="Change a value of the case. Repeatable."),
]
Variant = Annotated[str | None, Option(metavar="NAME", help="Use this variant from the case file.")]
Gap = Annotated[str, Option(metavar="SHARE", help="Relative gap to prove.")]
TimeLimit = Annotated[
    str | None, Option(metavar="SECONDS", help="Then settle for the best plans found.")
]
Solver = Annotated[
    str, Option(metavar="NAME", help="piqp, clarabel, highs, or any that Pyomo knows.")
]
Workers = Annotated[
    str | None, Option(metavar="COUNT", help="Local processes. By default, one a core.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run batches on this Dask cluster.")
]
CacheFolder = Annotated[
    Path | None,
    Option("--cache", metavar="DIR", help="Keep finished solves here, not in the user's cache."),
]
NoCache = Annotated[bool, Option("--no-cache", help="Neither read nor keep finished solves.")]
Excel = Annotated[bool, Option("--excel", help="Also write the tables as an Excel workbook.")]
