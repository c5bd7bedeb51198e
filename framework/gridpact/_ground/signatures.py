"""Lets several functions take one group of keyword options that is declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast, get_type_hints

F = TypeVar("F", bound=Callable[..., Any])


@dataclass(frozen=True)
class Default:
    """An option's default, to be given last in its `Annotated` type."""

    value: Any


def with_options(group: type) -> Callable[[F], F]:
    """Spell the keys of the TypedDict `group` out in place of `**options`, and fill in defaults."""
    options = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=hint.__metadata__[-1].value,
            annotation=hint,
        )
        for name, hint in get_type_hints(group, include_extras=True).items()
    ]

    def decorate(function: F) -> F:
        own = inspect.signature(function)
        whole = own.replace(parameters=[*list(own.parameters.values())[:-1], *options])

        @functools.wraps(function)
        def wrapper(*args: Any, **keys: Any) -> Any:
            whole.bind(*args, **keys)  # refuses an unknown option
            return function(*args, **{option.name: option.default for option in options} | keys)

        wrapper.__signature__ = whole  # type: ignore[attr-defined]
        return cast(F, wrapper)

    return decorate
