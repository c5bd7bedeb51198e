"""Who bears a cost before any deal: its microgrids in equal parts, or its owners by their shares."""

from collections.abc import Iterator, Mapping

from gridpact._model.compile import Compiled
from gridpact._model.expressions import Coefficient, evaluate
from gridpact._model.ledger import Amount, Owner
from gridpact._planning.coalitions.opposed import Leaves

Shares = Mapping[Owner | None, Mapping[str, float]]


def shares_of(compiled: Compiled, leaves: Leaves) -> Shares:
    """For each component that is owned together, if there is anything to own."""
    shares: dict[Owner | None, dict[str, float]] = {}
    for owner, parts in compiled.template.design.parts.items():
        sizes = {member: float(evaluate(part, leaves)) for member, part in parts.items()}
        if (whole := sum(sizes.values())) > 0:
            shares[owner] = {member: size / whole for member, size in sizes.items()}
    return shares


def borne(amount: Amount, leaves: Leaves, shares: Shares) -> Iterator[tuple[str, Coefficient]]:
    """Each payer with its part."""
    value, equal = evaluate(amount.expr, leaves), 1 / len(amount.members)
    for member, share in (shares.get(amount.owner) or dict.fromkeys(amount.members, equal)).items():
        yield member, share * value
