"""Writes the generated parts of the reference pages: python docs/scripts/reference.py

Each part stands between a marker such as `<!-- api: solve -->` and `<!-- end -->`.
"""

import ast
import inspect
import re
import typing
from importlib import import_module
from pathlib import Path
from typing import Any

import typer

from gridpact import Investment
from gridpact._cli.app import app
from gridpact._contract.internals.registry import installed
from gridpact._report.text.fields import field_rows, nested_specs
from gridpact._solver.tolerances import ORDER, Tuning

REFERENCE = Path(__file__).parents[1] / "reference"
_PART = re.compile(
    r"(<!-- (fields|plugins|commands|api|tuning): ?(.*?) ?-->\n)(?s:.*?)<!-- end -->"
)


def regenerated(page: str) -> str:
    makers = {"fields": _named_fields, "plugins": _plugins, "commands": _commands, "api": _api}
    makers["tuning"] = _tuning
    return _PART.sub(lambda part: f"{part[1]}\n{makers[part[2]](part[3])}\n\n<!-- end -->", page)


def _table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def _own_fields(plugin: Any) -> str:
    if not issubclass(plugin, Investment):
        return _fields(plugin)
    return (
        _fields(plugin, Investment.model_fields)
        + "\n\nIt also takes the [investment terms](#investment-terms)."
    )


def _fields(spec: Any, omitted: typing.Container[str] = ()) -> str:
    rows = [[f"`{key}`", *rest] for key, *rest in field_rows(spec) if key not in omitted]
    return _table(["Key", "Type", "Unit", "Default", "Meaning"], rows) if rows else ""


def _named_fields(path: str) -> str:
    module, _, name = path.rpartition(".")
    return _fields(getattr(import_module(f"gridpact.{module}"), name))


def _plugins(kind: str) -> str:
    parts = []
    for (found, name), entry in sorted(installed().entries.items()):
        if found == kind and entry.is_built_in:
            parts += [
                f"### `{name}`",
                inspect.getdoc(entry.plugin) or "",
                _own_fields(entry.plugin),
            ]
            for key, nested in nested_specs(entry.plugin):
                if key not in Investment.model_fields:
                    parts += [f"Keys of `{key}`:", _fields(nested)]
    return "\n\n".join(filter(None, parts))


def _tuning(_: str) -> str:
    """Each group of fields starts with a comment, and each field ends with one."""
    parts = []
    for group in inspect.getsource(Tuning).split("\n\n    # ")[1:]:
        title, _, note = group.partition("\n")[0].partition(".")
        fields = re.findall(r"(\w+): .+ = (.+)  # (.+)", group)
        rows = [[f"`{name}`", value.replace("_", ","), text] for name, value, text in fields]
        parts += [f"## {title}", note.strip(), _table(["Setting", "Value", "Meaning"], rows)]
    rows = [[" ≤ ".join(f"`{name}`" for name in chain), why] for chain, why in ORDER.items()]
    parts += ["## The order between them", _table(["This must hold", "Or else"], rows)]
    return "\n\n".join(filter(None, parts))


def _commands(_: str) -> str:
    parts = []
    for name, command in typing.cast(Any, typer.main.get_command(app)).commands.items():
        rows = [[f"`{_usage(p)}`", p.help or "", _shown_default(p)] for p in command.params]
        parts += [f"### `gridpact {name}`", command.help]
        parts += [_table(["Argument", "Meaning", "Default"], rows)] if rows else []
    return "\n\n".join(filter(None, parts))


def _usage(parameter: Any) -> str:
    flag = ", ".join(o for o in (*parameter.opts, *parameter.secondary_opts) if o.startswith("-"))
    return f"{flag} {parameter.metavar or ''}".strip()


def _shown_default(parameter: Any) -> str:
    return f"`{parameter.default}`" if isinstance(parameter.default, str) else ""


def _signature(name: str, function: Any) -> str:
    signature = inspect.signature(function)
    kept = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"`{name}{signature.replace(parameters=kept, return_annotation=signature.empty)}`"


def _api(names: str) -> str:
    parts = []
    for name in names.split():
        module, _, own_name = f"gridpact.{name}".rpartition(".")
        item = getattr(import_module(module), own_name)
        parts += [f"### `{name}`"]
        if inspect.isfunction(item):
            parts.append(_signature(name, item))
        parts += [inspect.getdoc(item) or "", *(_members(item) if inspect.isclass(item) else [])]
    return "\n\n".join(filter(None, parts))


def _members(cls: type) -> list[str]:
    lines = {}
    for base in (base for base in reversed(cls.__mro__) if base.__module__.startswith("gridpact.")):
        for name, text in _attributes(base).items():
            described = getattr(cls, "model_fields", {}).get(name)
            text = " ".join((text or (described and described.description) or "").split())
            lines[name] = f"- `{name}`" + (f": {text}" if text else "")
        for name, member in dict(vars(base)).items():
            function = getattr(member, "fget", getattr(member, "__func__", member))
            if inspect.isfunction(function) and not name.startswith(("_", "model_")):
                is_value = isinstance(member, property)
                title = f"`{name}`" if is_value else _signature(name, getattr(cls, name))
                lines[name] = f"- {title}: {' '.join((inspect.getdoc(function) or '').split())}"
    headings = _headings(cls)
    text = "\n".join(headings.get(name, "") + line for name, line in lines.items())
    return [text.strip()] if lines else []


def _headings(cls: type) -> dict[str, str]:
    """A comment on its own between methods heads a group. It is listed under the first of them."""
    found = re.findall(r"\n\n    # (.+)\n\n(?:    @.+\n)*    def (\w+)", inspect.getsource(cls))
    return {name: f"\n#### {title}\n\n" for title, name in found}


def _attributes(cls: type) -> dict[str, str]:
    """Each is described by the string that follows it, which only the source has."""
    (definition,) = ast.parse(inspect.getsource(cls)).body
    statements = typing.cast(ast.ClassDef, definition).body
    return {
        node.target.id: getattr(after.value, "value", "") if isinstance(after, ast.Expr) else ""
        for node, after in zip(statements, [*statements[1:], None], strict=True)
        if isinstance(node, ast.AnnAssign)
        and isinstance(node.target, ast.Name)
        and not node.target.id.startswith("_")
    }


if __name__ == "__main__":
    for page in sorted(REFERENCE.glob("*.md")):
        page.write_text(regenerated(page.read_text("utf-8")), encoding="utf-8")
