"""Services whose files are ordinary tables, with conventions that they do not state."""

import re
from typing import Any

import gridpact as gp


class OpenMeteo(gp.FileFormat):
    """Open-Meteo's CSV. Radiation is the mean of the interval before its stamp."""

    type_name = "open_meteo"

    def recognises(self, head: str) -> bool:
        return bool(re.search(r"(?im)^(?=.*latitude)(?=.*elevation).*utc.offset.seconds", head))

    def conventions(self, column: str) -> dict[str, Any]:
        is_mean = re.search(r"(radiation|irradiance)(?!.instant|.sum)", column.lower())
        return {"stamp": "end"} if is_mean else {}


class RenewablesNinja(gp.FileFormat):
    """Renewables.ninja's CSV, in UTC. Its capacity must be 1 kW, or be divided out with `scale`."""

    type_name = "renewables_ninja"

    def recognises(self, head: str) -> bool:
        return head.lstrip('"# ').lower().startswith("renewables.ninja")

    def conventions(self, column: str) -> dict[str, Any]:
        return {"timezone": "UTC"}


@gp.hookimpl
def gridpact_plugins() -> list[type]:
    return [OpenMeteo, RenewablesNinja]
