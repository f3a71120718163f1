"""GraphML and GEXF, through networkx.

networkx refuses graphs that mix directed and undirected edges, passes over nested ones, and lets
an edge replace another of the same id. So it is given one flat, directed graph of numbered edges,
and each edge's direction is kept aside.
"""

import io
from typing import Any
from xml.etree.ElementTree import Element, tostring

from sisframe.errors import InputError
from sisframe.messages import parsing, shown
from sisframe.readers.graphs.records import Records
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.source.xml_tree import parse_xml
from sisframe.readers.tables.names import key as spelling

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"
_GEXF = "http://www.gexf.net/1.2draft"
_ARROWHEADS = ("standard", "delta", "white_delta", "plain", "short", "concave", "convex")
_RUNS_BOTH_WAYS = {
    **dict.fromkeys(("directed", "true", "1"), False),
    **dict.fromkeys(("undirected", "mutual", "false", "0"), True),
}


def is_graphml(file: InputFile) -> bool:
    return file.xml_root == "graphml"


def is_gexf(file: InputFile) -> bool:
    return file.xml_root == "gexf"


def read_graphml(file: InputFile) -> Records:
    """Read the one graph of a GraphML document, with any graphs nested in it."""
    import networkx as nx

    name = file.name
    root = parse_xml(name, file.text(), "GraphML", "graphml")
    graph = _only_graph(name, root)
    if graph.find(".//hyperedge") is not None:
        raise InputError(f"{name} has hyperedges. Replace each with edges between two nodes.")
    declared = {
        edge: edge.get("directed", part.get("edgedefault", graph.get("edgedefault")))
        for part in graph.iter("graph")
        for edge in part.findall("edge")
    }
    for edge in declared:
        at_source, at_target = _arrowheads(edge)
        if at_source and at_target:
            declared[edge] = "undirected"
        elif at_source:
            edge.attrib |= {"source": edge.get("target", ""), "target": edge.get("source", "")}
    nodes = list(graph.iter("node"))
    for node in nodes:
        node.attrib.pop("yfiles.foldertype", None)
    for element in (*nodes, *declared):
        element[:] = element.findall("data")
    graph[:] = [*nodes, *declared]
    graph.set("edgedefault", "directed")
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    for key in root.findall("key"):
        key.set("attr.name", title := key.get("attr.name") or key.get("id", ""))
        key.set("attr.type", "string")  # numbers are parsed later, where an error can name the node
        for kind, values in defaults.items():
            if key.get("for", "all") in (kind, "all") and key.findtext("default"):
                values[title] = key.findtext("default")
        key[:] = []
    labels, undirected = _labels(name, nodes), _number_edges(name, declared)
    with parsing(name, "GraphML"):
        parsed = nx.read_graphml(_document(root, _GRAPHML), force_multigraph=True)
    edges = sorted(parsed.edges(keys=True, data=True), key=lambda edge: edge[2])
    return Records(
        [
            (label, defaults["node"] | parsed.nodes[label] | _caption(node, parsed.nodes[label]))
            for label, node in zip(labels, nodes, strict=True)
        ],
        [(source, target, defaults["edge"] | data) for source, target, _, data in edges],
        undirected,
    )


def read_gexf(file: InputFile) -> Records:
    """Read a GEXF document of any version. Nodes are known by their ids."""
    import networkx as nx

    name = file.name
    root = parse_xml(name, file.text(), "GEXF", "gexf")
    graph = _only_graph(name, root)
    default = graph.get("defaultedgetype", "undirected")
    declared = {edge: edge.attrib.pop("type", default) for edge in graph.iter("edge")}
    nodes = list(graph.iter("node"))
    for element in (*nodes, *declared):
        element[:] = element.findall("attvalues")
        for when in ("start", "end"):
            element.attrib.pop(when, None)
    titles = (item.get("title", "") for item in graph.iterfind("attributes[@class='edge']/*"))
    if "weight" not in map(spelling, titles):
        for edge in declared:
            edge.attrib.setdefault("weight", "1")  # as the specification has it
    attributes = graph.findall("attributes")
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    for group in attributes:
        for attribute in group.findall("attribute"):
            attribute.set("title", title := attribute.get("title") or attribute.get("id", ""))
            attribute.set("type", "string")
            if value := attribute.findtext("default"):
                defaults.setdefault(group.get("class", ""), {})[title] = value
    graph[:] = [*attributes, Element("nodes"), Element("edges")]
    graph[-2].extend(nodes)
    graph[-1].extend(declared)
    graph.attrib = {"defaultedgetype": "directed", "timeformat": "string"}
    labels, undirected = _labels(name, nodes), _number_edges(name, declared)
    with parsing(name, "GEXF"):
        parsed = nx.read_gexf(_document(root, _GEXF))
    edges = sorted(parsed.edges(data=True), key=lambda edge: int(edge[2].pop("id")))
    if len(edges) != len(declared):
        raise InputError(f"{name} gives two edges between the same nodes one networkx_key.")
    return Records(
        [(label, defaults["node"] | _filled(parsed.nodes[label])) for label in labels],
        [(source, target, defaults["edge"] | data) for source, target, data in edges],
        undirected,
    )


def _caption(node: Element, attributes: dict[str, Any]) -> dict[str, str]:
    """Return the text that yEd shows on a node of any shape, unless it has a label already."""
    looks = node.find("data//{*}Realizers")  # a group has one look when open and one when closed
    if looks is not None and (active := looks.get("active", "0")) in map(str, range(len(looks))):
        node = looks[int(active)]
    texts = [label.text for label in node.iterfind(".//{*}NodeLabel")]
    for label in node.iterfind(".//{*}Label"):  # as yEd Live writes it
        texts.append(label.get("Text") or label.findtext("{*}Label.Text"))
    text = next(filter(None, (" ".join((text or "").split()) for text in texts)), None)
    return {"label": text} if text and not str(attributes.get("label") or "").strip() else {}


def _arrowheads(edge: Element) -> tuple[bool, bool]:
    """Tell whether yEd draws an arrowhead at an edge's source, and at its target."""
    arrows = edge.find("data//{*}Arrows")
    drawn = {} if arrows is None else arrows.attrib
    return drawn.get("source") in _ARROWHEADS, drawn.get("target") in _ARROWHEADS


def _only_graph(name: str, root: Element) -> Element:
    graphs = root.findall("graph")
    if len(graphs) != 1:
        raise InputError(f"{name} holds {len(graphs)} graphs. Save exactly one to a file.")
    return graphs[0]


def _labels(name: str, nodes: list[Element]) -> list[str]:
    labels = [node.get("id", "") for node in nodes]
    if "" in labels:
        raise InputError(f"{name}: Node number {labels.index('') + 1} has no id. Give it one.")
    return labels


def _number_edges(name: str, declared: dict[Element, Any]) -> list[bool] | None:
    """Number the edges, and return whether each is undirected, or None if one does not say."""
    undirected = []
    for number, (edge, word) in enumerate(declared.items()):
        if not (edge.get("source") and edge.get("target")):
            raise InputError(f"{name}: Edge number {number + 1} lacks its source or target.")
        if word is not None and word.strip().lower() not in _RUNS_BOTH_WAYS:
            raise InputError(f"{name}: An edge is directed or undirected, not {shown(word)}.")
        edge.set("id", str(number))
        edge.attrib.pop("directed", None)
        if word is not None:
            undirected.append(_RUNS_BOTH_WAYS[word.strip().lower()])
    return undirected if len(undirected) == len(declared) else None


def _document(root: Element, namespace: str) -> io.BytesIO:
    root.attrib = {"xmlns": namespace}
    return io.BytesIO(tostring(root, encoding="utf-8"))


def _filled(attributes: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in attributes.items() if value is not None}
