"""The files of a new plugin package."""

import re
from pathlib import Path
from string import Template

from gridpact._contract.internals.registry import available
from gridpact._ground.errors import InputError

_TEMPLATES = Path(__file__).with_name("templates")


def package_files(name: str, kind: str) -> dict[str, bytes]:
    """The package `gridpact-NAME`. `kind` is "component" or "concept"."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"'{name}' cannot name a package; use letters, digits and -, as in heat-pump"
        )
    words = re.split("[-_]", name.lower().removeprefix("gridpact-"))
    type_name, class_name = "_".join(words), "".join(map(str.capitalize, words))
    taken = {known for _, known in available().entries} | {"plugins", "none", "true", "false"}
    if type_name in taken:
        raise InputError(f"the name '{type_name}' is taken; choose another")
    names = {
        "package": "-".join(["gridpact", *words]),
        "module": f"gridpact_{type_name}",
        "type_name": type_name,
        "Class": class_name,
        "option": f" --concept {type_name}" if kind == "concept" else "",
    }
    sources = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{names['module']}.py": f"{kind}.py",
        "case.yaml": f"{kind}.yaml",
        f"tests/test_{type_name}.py": f"test_{kind}.py",
    }
    return {
        target: Template((_TEMPLATES / f"{source}.in").read_text(encoding="utf-8"))
        .substitute(names)
        .encode()
        for target, source in sources.items()
    }
