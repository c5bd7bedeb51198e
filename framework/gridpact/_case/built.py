"""What earlier stages have built."""

from __future__ import annotations

from gridpact._contract.spec import MicrogridName, Spec, field


class BuiltAt(Spec):
    """What one microgrid has paid for."""

    site: bool = field("", "Whether its site is paid for.", default=False)
    capacities: dict[str, float] = field(
        "", "By component, on top of any `existing_capacity`.", default={}, ge=0
    )


class Built(Spec):
    """What earlier stages have paid for. It is free from here on, and counts towards limits."""

    microgrids: dict[MicrogridName, BuiltAt] = field(
        "", "`site` and `capacities` of each.", default={}
    )
    network: dict[str, float] = field(
        "",
        "Capacities of network components. One that has neither ends nor a host stays with the "
        "`partners`, or without those with all members together.",
        default={},
        ge=0,
    )
    partners: tuple[MicrogridName, ...] = field(
        "", "The members that already cooperate. Only the gain over that is shared.", default=()
    )


def capacities_at(built: Built, microgrid: str | None) -> dict[str, float]:
    """What is built at a microgrid, or with None in the network."""
    if microgrid is None:
        return built.network
    return built.microgrids.get(MicrogridName(microgrid), BuiltAt()).capacities


def has_site(built: Built, microgrid: str) -> bool:
    """Whether the microgrid's site is paid for."""
    return built.microgrids.get(MicrogridName(microgrid), BuiltAt()).site
