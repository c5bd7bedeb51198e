"""Changes a case by paths such as `microgrids.A.site_cost`, before it is validated."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from gridpact._case.yaml_tree import Node, parse, plain
from gridpact._ground.errors import InputError, Mistake
from gridpact._ground.wording import suggest

VARIANTS = "variants"
_NAMED_THINGS = ("microgrids", "components", "network")  # a path cannot create one on its way


def value_of(text: str, option: str) -> Any:
    """A value from the command line, read as YAML."""
    return plain(parse(text, option)[0], {})


def node_of(value: Any) -> Node:
    """Plain data as a tree that has no lines."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return Node({str(key): node_of(item) for key, item in value.items()}, 0)
    return Node([node_of(item) for item in value] if isinstance(value, list | tuple) else value, 0)


def changes_for(root: Node, variant: str | None, overrides: Mapping[str, Any]) -> dict[str, Node]:
    """The variant's changes, and then the overrides."""
    section = root.value[VARIANTS].value if VARIANTS in root.value else None
    variants = {} if section is None else section
    if not (
        isinstance(variants, dict) and all(isinstance(v.value, dict) for v in variants.values())
    ):
        message = (
            "must give each variant's paths and values: `cheap: {defaults.solar.capital_cost: 900}`"
        )
        raise InputError([Mistake(message, (VARIANTS,))])
    if variant is not None and variant not in variants:
        raise InputError(f"the case has no variant '{variant}'; {suggest(variant, variants)}")
    own = {} if variant is None else variants[variant].value
    kept = {path: node for path, node in own.items() if path not in overrides}
    return kept | {path: node_of(value) for path, value in overrides.items()}


def changed(root: Node, changes: Mapping[str, Node]) -> Node:
    """The tree without its variants, and with each path set."""
    root = replace(root, value={key: node for key, node in root.value.items() if key != VARIANTS})
    for path, value in changes.items():
        try:
            root = _set(root, path, value, "")
        except LookupError as error:
            raise InputError(f"cannot set {path}: {error.args[0]}") from None
    return root


def _set(node: Node, path: str, value: Node, parent: str) -> Node:
    if node.value is not None and not isinstance(node.value, dict):
        raise LookupError(f"{parent} has no keys; set it as a whole")
    items = node.value or {}
    # A name may hold dots, so the longest key that fits counts.
    fitting = [key for key in items if path == key or path.startswith(f"{key}.")]
    key = max(fitting, key=len, default=path.partition(".")[0])
    if key == "*" and key not in items:
        return _set_each(node, path[2:], value)
    if path == key:
        return replace(node, value=items | {key: value})
    if key not in items and parent in _NAMED_THINGS:
        raise LookupError(f"there is no '{key}' in {parent}; {suggest(key, items)}")
    return replace(
        node,
        value=items | {key: _set(items.get(key, Node(None, 0)), path[len(key) + 1 :], value, key)},
    )


def _set_each(node: Node, path: str, value: Node) -> Node:
    """`*` stands for every entry that has the rest of the path."""
    done, reason = {}, "there is nothing for * to stand for"
    for key, item in (node.value or {}).items() if path else ():
        try:
            done[key] = _set(item, path, value, key)
        except LookupError as error:
            reason = error.args[0]
    if not done:
        raise LookupError(reason)
    return replace(node, value=node.value | done)
