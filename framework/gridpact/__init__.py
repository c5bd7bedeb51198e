"""Plan what neighbouring microgrids build alone or together, and who pays what.

The names in `__all__` are the whole public API. Each is imported on first use, so that the
command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from gridpact._case.load import load_case as load_case
    from gridpact._case.schema import Case as Case
    from gridpact._case.schema import Microgrid as Microgrid
    from gridpact._case.stages import next_stage as next_stage
    from gridpact._errors import GridpactError as GridpactError
    from gridpact._errors import InfeasibleError as InfeasibleError
    from gridpact._errors import InputError as InputError
    from gridpact._errors import PluginError as PluginError
    from gridpact._errors import SolverError as SolverError
    from gridpact._errors import UnboundedError as UnboundedError
    from gridpact._games.game import Game as Game
    from gridpact._games.game import Objection as Objection
    from gridpact._games.game import Split as Split
    from gridpact._games.table import TableGame as TableGame
    from gridpact._games.table import load_game as load_game
    from gridpact._model.design import Design as Design
    from gridpact._model.extensive import build_model as build_model
    from gridpact._model.investment import Investment as Investment
    from gridpact._model.investment import Size as Size
    from gridpact._model.period import Period as Period
    from gridpact._planning.analyse import analyse as analyse
    from gridpact._planning.planner import Planner as Planner
    from gridpact._planning.run import share as share
    from gridpact._planning.run import solve as solve
    from gridpact._planning.sweep import sweep as sweep
    from gridpact._plugins.concept import Concept as Concept
    from gridpact._plugins.concept import SharingRule as SharingRule
    from gridpact._plugins.hooks import hookimpl as hookimpl
    from gridpact._plugins.kinds import Block as Block
    from gridpact._plugins.kinds import Component as Component
    from gridpact._plugins.kinds import Conversion as Conversion
    from gridpact._plugins.kinds import NetworkComponent as NetworkComponent
    from gridpact._plugins.kinds import Reducer as Reducer
    from gridpact._plugins.registry import register as register
    from gridpact._results.analysis import Analysis as Analysis
    from gridpact._results.loading import load_result as load_result
    from gridpact._results.plan import MemberPlan as MemberPlan
    from gridpact._results.plan import Plan as Plan
    from gridpact._results.reduction import ReductionReport as ReductionReport
    from gridpact._results.result import Result as Result
    from gridpact._results.sharing import MemberShare as MemberShare
    from gridpact._results.sharing import Payment as Payment
    from gridpact._results.sharing import Sharing as Sharing
    from gridpact._results.sharing import Stability as Stability
    from gridpact._results.sweep import Sweep as Sweep
    from gridpact._results.validation import Shortfall as Shortfall
    from gridpact._results.validation import Validation as Validation
    from gridpact._series.inputs import SeriesInputs as SeriesInputs
    from gridpact._series.series import Series as Series
    from gridpact._spec import MicrogridName as MicrogridName
    from gridpact._spec import Spec as Spec
    from gridpact._spec import field as field

_HOMES = {
    "_case.load": "load_case",
    "_case.schema": "Case Microgrid",
    "_case.stages": "next_stage",
    "_errors": "GridpactError InfeasibleError InputError PluginError SolverError UnboundedError",
    "_games.game": "Game Objection Split",
    "_games.table": "TableGame load_game",
    "_model.design": "Design",
    "_model.extensive": "build_model",
    "_model.investment": "Investment Size",
    "_model.period": "Period",
    "_planning.analyse": "analyse",
    "_planning.planner": "Planner",
    "_planning.run": "share solve",
    "_planning.sweep": "sweep",
    "_plugins.concept": "Concept SharingRule",
    "_plugins.hooks": "hookimpl",
    "_plugins.kinds": "Block Component Conversion NetworkComponent Reducer",
    "_plugins.registry": "register",
    "_results.analysis": "Analysis",
    "_results.loading": "load_result",
    "_results.plan": "MemberPlan Plan",
    "_results.reduction": "ReductionReport",
    "_results.result": "Result",
    "_results.sharing": "MemberShare Payment Sharing Stability",
    "_results.sweep": "Sweep",
    "_results.validation": "Shortfall Validation",
    "_series.inputs": "SeriesInputs",
    "_series.series": "Series",
    "_spec": "MicrogridName Spec field",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'gridpact' has no attribute '{name}'")
        return getattr(import_module(f"gridpact.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
