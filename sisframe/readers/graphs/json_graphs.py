"""Node-link JSON, as networkx and D3 write it, and CycloneDX dependency graphs."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sisframe.errors import InputError
from sisframe.messages import listed, parsing, shown
from sisframe.readers import limits
from sisframe.readers.graphs.records import Records

_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?')
_KEPT_OF_A_PART = ["name", "version", "group", "type"]


def parse_json(name: str, text: str) -> dict[str, Any]:
    """Return the object that a JSON document holds."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name} has the key {shown(key)} twice in one object. Keep one.")
        return mapping

    limits.check_brackets(name, text, _STRING)
    with parsing(name, "JSON"):
        document = json.loads(text, object_pairs_hook=without_repeats)
    if not isinstance(document, dict):
        raise InputError(f"{name} is neither node-link JSON nor CycloneDX: it holds no object.")
    return document


def is_cyclonedx(document: dict[str, Any]) -> bool:
    """Tell whether a document says that it is CycloneDX."""
    return str(document.get("bomFormat")).lower() == "cyclonedx"


def read_node_link(name: str, document: dict[str, Any]) -> Records:
    """Read ``nodes`` with ``links`` or ``edges``. Nodes without ids are known by position."""
    if "spdxVersion" in document:
        raise InputError(f"{name} is an SPDX document, which is not read. Export it as CycloneDX.")
    keys = [key for key in ("links", "edges") if key in document]
    if "nodes" not in document or len(keys) != 1:
        raise InputError(
            f"{name} is neither CycloneDX nor node-link JSON, which has 'nodes' and one of "
            f"'links' and 'edges'. It has {listed(document) or 'no keys'}."
        )
    nodes, links = _objects(name, document, "nodes"), _objects(name, document, keys[0])
    ends = [(_label(name, link, "source"), _label(name, link, "target")) for link in links]
    if any("id" in node for node in nodes):
        labels = [_label(name, node, "id") for node in nodes]
    elif ends and not ends[0][0].isdigit():
        labels = [_label(name, node, "name") for node in nodes]
    else:
        labels = [str(position) for position in range(len(nodes))]
    directed = document.get("directed")
    if directed not in (None, True, False):
        raise InputError(f"{name}: 'directed' must be true or false, not {shown(directed)}.")
    return Records(
        list(zip(labels, nodes, strict=True)),
        [(*pair, link) for pair, link in zip(ends, links, strict=True)],
        None if directed is None else not directed,
    )


def read_cyclonedx(name: str, document: dict[str, Any]) -> Records:
    """Read components and services, known by ``bom-ref``, with an edge to each dependency."""
    metadata = document.get("metadata")
    root = metadata.get("component") if isinstance(metadata, dict) else None
    parts = [*_parts(name, {"components": [root] if root else []}), *_parts(name, document)]
    nodes: dict[str, dict[str, Any]] = {}
    for part in parts:
        attributes = {key: part[key] for key in _KEPT_OF_A_PART if key in part}
        if part.get("bom-ref"):
            label = str(part["bom-ref"])
        else:  # nothing can depend on it, but it is still a system
            label = str(part.get("purl") or f"{part.get('name')} {part.get('version', '')}".strip())
        if nodes.setdefault(label, attributes) != attributes:
            raise InputError(f"{name} uses the bom-ref {shown(label)} for two different parts.")
    if "dependencies" not in document:
        raise InputError(
            f"{name} lists components but no 'dependencies', so it holds no graph. Export it "
            "again with the dependency graph."
        )
    edges: list[tuple[str, str, dict[str, Any]]] = []
    for entry in _objects(name, document, "dependencies"):
        dependant, needed = _label(name, entry, "ref"), entry.get("dependsOn") or []
        if not isinstance(needed, list):
            raise InputError(f"{name}: 'dependsOn' of {shown(dependant)} must be a list.")
        edges += [(dependant, str(dependency), {}) for dependency in needed]
    return Records(list(nodes.items()), edges, undirected=False)


def _parts(name: str, parent: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for key in ("components", "services"):
        for part in _objects(name, parent, key):
            yield part
            yield from _parts(name, part)


def _objects(name: str, parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = [] if parent.get(key) is None else parent[key]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name}: {key!r} must be a list of objects.")
    return items


def _label(name: str, item: dict[str, Any], key: str) -> str:
    """Take a label out of an object, as text."""
    label = item.pop(key, None)
    if isinstance(label, dict):  # D3 replaces the ends of a link with the nodes themselves
        label = label.get("id")
    if label is None or label == "":
        raise InputError(f"{name}: The entry {shown(item)} has no {key!r}. Give it one.")
    return str(tuple(label) if isinstance(label, list) else label)
