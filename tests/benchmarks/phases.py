"""Runs `gridpact solve` with a clock on each phase. python phases.py ARGUMENTS"""

import json
import sys
import time
from collections import Counter
from contextlib import suppress
from importlib import import_module

PHASES = {
    "read": [("_cli.arguments", "load_case"), ("_planning.studies.run", "prepare")],
    "build": [("_planning.coalitions.coalition_model", "Template")],
    "compile": [("_planning.coalitions.coalition_model", "Compiled")],
    "solve": [("_planning.coalitions.coalition_model", "solved")],
    "report": [
        ("_planning.coalitions.coalition_model", "checked_plan"),
        ("_cli.commands.solve", "print_result"),
    ],
}
seconds = Counter()


def timed(phase, function):
    def wrapper(*arguments, **keys):
        start = time.perf_counter()
        try:
            return function(*arguments, **keys)
        finally:
            seconds[phase] += time.perf_counter() - start

    return wrapper


if __name__ == "__main__":
    load = timed("import", import_module)
    for phase, places in PHASES.items():
        for module_name, name in places:
            module = load(f"gridpact.{module_name}")
            setattr(module, name, timed(phase, getattr(module, name)))
    with suppress(SystemExit):
        load("gridpact._cli.app").app(["solve", *sys.argv[1:]])
    print(json.dumps({phase: seconds[phase] for phase in ["import", *PHASES]}))
