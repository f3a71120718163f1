"""Graphs in JSON: node-link as networkx and D3 write it, Cytoscape, Kiali and Jaeger."""

from collections import Counter
from typing import Any

from sisframe.errors import InputError
from sisframe.messages import shown
from sisframe.readers.graphs.records import Records
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables.numbers import parse_numbers

Object = dict[str, Any]

# A Kiali node's name is in the first of these that it has, by the type of node.
_KIALI_NAMES = {
    "service": ("service",),
    "aggregate": ("aggregateValue",),
    "": ("workload", "app", "service", "namespace", "cluster"),
}
_KIALI_QUALIFIERS = ("namespace", "nodeType", "version", "cluster", "id")


def is_node_link(file: InputFile) -> bool:
    keys = file.json.keys() if isinstance(file.json, dict) else ()
    return "nodes" in keys and ("links" in keys) != ("edges" in keys)


def is_cytoscape(file: InputFile) -> bool:
    document = file.json
    if isinstance(document, dict):
        if isinstance(elements := document.get("elements"), dict):
            return "nodes" in elements or "edges" in elements
        if "links" in document:
            return False
        document = elements or document.get("edges") or document.get("nodes")
    first = document[0] if isinstance(document, list) and document else None
    wrapped = isinstance(first, dict) and isinstance(first.get("data"), dict)
    return wrapped and first is not None and first.keys().isdisjoint(("id", "source"))


def is_jaeger(file: InputFile) -> bool:
    calls = file.json.get("data") if isinstance(file.json, dict) else file.json
    first = calls[0] if isinstance(calls, list) and calls else None
    return isinstance(first, dict) and first.keys() >= {"parent", "child", "callCount"}


def read_node_link(file: InputFile) -> Records:
    """Read ``nodes`` with ``links`` or ``edges``. Nodes without ids are known by position."""
    name, document = file.name, file.json
    nodes, links = (
        objects(name, document, "nodes"),
        objects(name, document, "links" if "links" in document else "edges"),
    )
    ends = [(take(name, link, "source"), take(name, link, "target")) for link in links]
    if any("id" in node for node in nodes):
        labels = [take(name, node, "id") for node in nodes]
    elif ends and not ends[0][0].isdigit():
        labels = [take(name, node, "name") for node in nodes]
    else:
        labels = [str(position) for position in range(len(nodes))]
    return Records(
        list(zip(labels, nodes, strict=True)),
        [(*pair, link) for pair, link in zip(ends, links, strict=True)],
        _undirected(name, document),
    )


def read_cytoscape(file: InputFile) -> Records:
    """Read Cytoscape's elements. A box that only groups other nodes is no node."""
    name = file.name
    document = file.json if isinstance(file.json, dict) else {"elements": file.json}
    holder = document["elements"] if isinstance(document.get("elements"), dict) else document
    elements = [
        item for key in ("elements", "nodes", "edges") for item in objects(name, holder, key)
    ]
    items = objects(name, {"data": [element.get("data") for element in elements]}, "data")
    links = [item for item in items if "source" in item and "target" in item]
    nodes = [item for item in items if "source" not in item or "target" not in item]
    edges = [(take(name, link, "source"), take(name, link, "target"), link) for link in links]
    boxes = {str(node["parent"]) for node in nodes if "parent" in node}
    boxes -= {end for edge in edges for end in edge[:2]}
    labelled = [(take(name, node, "id"), node) for node in nodes]
    labelled = [(label, _scalars(node)) for label, node in labelled if label not in boxes]
    graph = Records(labelled, edges, bool(_undirected(name, document)))
    is_kiali = nodes and all("nodeType" in node for node in nodes)
    return _as_kiali(graph) if is_kiali else graph


def read_jaeger(file: InputFile) -> Records:
    """Read Jaeger's dependencies, with an edge from each service to each that it calls."""
    document = file.json if isinstance(file.json, dict) else {"data": file.json}
    calls = objects(file.name, document, "data")
    edges = [(take(file.name, c, "parent"), take(file.name, c, "child"), c) for c in calls]
    labels = dict.fromkeys(end for edge in edges for end in edge[:2])
    return Records([(label, {}) for label in labels], edges)


def _as_kiali(graph: Records) -> Records:
    """Name the nodes, whose ids are hashes, and join a pair's edges, which are one a protocol."""
    nodes = {key: {"id": key, **node} for key, node in graph.nodes}
    names = {}
    for key, node in nodes.items():
        fields = _KIALI_NAMES.get(node.get("nodeType", ""), _KIALI_NAMES[""])
        names[key] = str(next((node[field] for field in fields if node.get(field)), key))
    labels, added = dict(names), {key: list[str]() for key in nodes}
    for field in _KIALI_QUALIFIERS:  # as few as tell the namesakes apart
        values = Counter((labels[key], node.get(field)) for key, node in nodes.items())
        namesakes = Counter(label for label, _ in values)
        for key, node in nodes.items():
            if namesakes[labels[key]] > 1 and node.get(field):
                added[key].append(str(node[field]))
        labels = {k: f"{names[k]} ({', '.join(v)})" if v else names[k] for k, v in added.items()}
    traffic: dict[tuple[Any, Any], dict[str, float]] = {}
    for source, target, link in graph.edges:
        pair = labels.get(source, source), labels.get(target, target)
        rates = traffic.setdefault(pair, dict.fromkeys(("http", "grpc", "tcp"), 0.0))
        given = link["traffic"].get("rates") if isinstance(link.get("traffic"), dict) else None
        for protocol in rates if isinstance(given, dict) else ():
            rates[protocol] += parse_numbers([(given or {}).get(protocol, 0)])[0][0]
    return Records(
        [(labels[key], node) for key, node in nodes.items()],
        [(*pair, rates) for pair, rates in traffic.items()],
    )


def _undirected(name: str, document: Object) -> bool | None:
    directed = document.get("directed")
    if directed not in (None, True, False):
        raise InputError(f"{name}: 'directed' must be true or false, not {shown(directed)}.")
    return None if directed is None else not directed


def _scalars(item: Object) -> Object:
    return {key: value for key, value in item.items() if not isinstance(value, list | dict | None)}


def objects(name: str, parent: Object, key: str) -> list[Object]:
    """Return the list of objects under a key, which may be absent."""
    items = [] if parent.get(key) is None else parent[key]
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise InputError(f"{name}: {key!r} must be a list of objects.")
    return items


def take(name: str, item: Object, key: str) -> str:
    """Take a label out of an object, as text."""
    label = item.pop(key, None)
    if isinstance(label, dict):  # D3 replaces the ends of a link with the nodes themselves
        label = label.get("id")
    if label is None or label == "":
        raise InputError(f"{name}: The entry {shown(item)} has no {key!r}. Give it one.")
    return str(tuple(label) if isinstance(label, list) else label)
