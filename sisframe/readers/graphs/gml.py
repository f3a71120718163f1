"""GML, through networkx."""

import re

from sisframe.messages import parsing
from sisframe.readers import limits
from sisframe.readers.graphs.records import Records
from sisframe.readers.source.input_file import InputFile

_SKIPPED = r'"[^"]*"|#[^\r\n]*'
_BEGINNING = re.compile(r"(?:\s++|#[^\r\n]*+|(?:Creator|Version)\b[^\r\n]*+)*+graph\s*\[")
_GRAPH = re.compile(rf"{_SKIPPED}|(\bgraph\s*\[)")
_BARE_EXPONENT = re.compile(rf"{_SKIPPED}|(?<![\w.])([0-9]+)([eE][+-]?[0-9]+)\b")


def is_gml(file: InputFile) -> bool:
    return bool(_BEGINNING.match(file.start))


def read_gml(file: InputFile) -> Records:
    """Read a GML graph. Nodes are known by their labels if each has its own, else by their ids."""
    import networkx as nx

    name, text = file.name, file.text()
    limits.check_brackets(name, text, re.compile(_SKIPPED))
    # networkx refuses a repeated edge outside a multigraph, and would read 1e-5 as 1.
    text = _GRAPH.sub(lambda found: f"{found[1]} multigraph 1 " if found[1] else found[0], text)
    text = _BARE_EXPONENT.sub(
        lambda found: f"{found[1]}.{found[2]}" if found[1] else found[0], text
    )
    with parsing(name, "GML"):
        graph = nx.parse_gml(re.split(r"\r\n?|\n", text), label="id")
    labels = {node: str(node) for node in graph}
    for key in ("label", "name"):  # igraph writes the second
        given = {node: str(data[key]) for node, data in graph.nodes(data=True) if key in data}
        if len(set(given.values()) - {""}) == len(graph):
            labels = given
            for _, data in graph.nodes(data=True):
                del data[key]
            break
    return Records(
        [(labels[node], data) for node, data in graph.nodes(data=True)],
        [(labels[source], labels[target], data) for source, target, data in graph.edges(data=True)],
        not graph.is_directed(),
    )
