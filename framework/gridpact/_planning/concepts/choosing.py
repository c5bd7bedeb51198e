"""Chooses the concepts of a run."""

from collections.abc import Iterable, Mapping, Sequence

from pydantic import ValidationError

from gridpact._contract.concepts.concept import Concept
from gridpact._contract.internals.registry import Registry
from gridpact._contract.plugin import name_of
from gridpact._ground.errors import InputError

Asked = Iterable[str | Concept] | None


def chosen_concepts(
    asked: Asked, registry: Registry, configured: Mapping[str, Concept], members: Sequence[str]
) -> list[Concept]:
    """The concepts with their options. By default, those that have a default position."""
    if asked is None:
        positions = {name: c.default_position for name, c in registry.of_kind(Concept).items()}
        asked = [
            name
            for _, name in sorted((at, name) for name, at in positions.items() if at is not None)
        ]
    chosen: dict[str, Concept] = {}
    for item in [asked] if isinstance(asked, str | Concept) else asked:
        concept = (
            item if isinstance(item, Concept) else configured.get(item) or _plain(registry, item)
        )
        if chosen.setdefault(name_of(concept), concept) != concept:
            raise InputError(f"'{name_of(concept)}' is asked for with two sets of options")
        try:
            concept.check(members)
        except ValueError as error:
            raise InputError(f"{name_of(concept)}: {error}") from None
    return list(chosen.values())


def _plain(registry: Registry, name: str) -> Concept:
    try:
        return registry.lookup(Concept, name)()
    except ValidationError:
        raise InputError(f"'{name}' needs options; give them under `concepts: {name}:`") from None
    except ValueError as error:
        raise InputError(str(error)) from None
