"""Checks that need the whole case: names, data files, sites and options."""

from gridpact._case.schema import Case
from gridpact._errors import InputError, Mistake
from gridpact._model.assemble import design_mistakes
from gridpact._plugins.blame import blamed_on
from gridpact._plugins.kinds import Reducer
from gridpact._series.resolve import resolve_series
from gridpact._spec import MicrogridName, find
from gridpact._wording import suggest


def check_case(case: Case) -> list[Mistake]:
    """Every mistake in a case whose keys are each valid on their own."""
    mistakes = structure_mistakes(case)
    try:
        resolve_series(case)
    except InputError as error:
        mistakes += error.mistakes
    return mistakes


def structure_mistakes(case: Case) -> list[Mistake]:
    """The mistakes that show without reading any data file."""
    return [
        *_unknown_microgrids(case),
        *_unknown_reducer(case),
        *_unsuitable_options(case),
        *design_mistakes(case),
    ]


def _unknown_microgrids(case: Case) -> list[Mistake]:
    return [
        Mistake(f"there is no microgrid '{name}'; {suggest(name, case.microgrids)}", path)
        for path, name, _ in find(case, MicrogridName)
        if name not in case.microgrids
    ]


def _unknown_reducer(case: Case) -> list[Mistake]:
    try:
        case._registry.lookup(Reducer, case.scenarios.method)
    except ValueError as error:
        return [Mistake(str(error), ("scenarios", "method"))]
    return []


def _unsuitable_options(case: Case) -> list[Mistake]:
    mistakes = []
    for name, concept in case.concepts.items():
        with blamed_on(concept, ("concepts", name)):
            try:
                concept.check(list(case.microgrids))
            except ValueError as error:
                mistakes.append(Mistake(str(error), ("concepts", name)))
    return mistakes
