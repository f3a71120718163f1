"""Graphviz DOT, by the grammar at https://graphviz.org/doc/info/lang.html.

An edge runs as Graphviz would draw it. One with arrowheads at both ends or at neither runs both
ways, and an invisible one, which only steers the layout, is none.
"""

import re
from collections import ChainMap
from collections.abc import Hashable
from dataclasses import dataclass, field
from itertools import pairwise, product

from sisframe.errors import InputError
from sisframe.messages import counted, shown, warn
from sisframe.readers import limits
from sisframe.readers.graphs.dot_tokens import COMMENTS, Tokens
from sisframe.readers.graphs.records import Records
from sisframe.readers.source.input_file import InputFile

_BEGINNING = re.compile(
    rf'(?i){COMMENTS}(?:strict\s+)?(?:di)?graph\b{COMMENTS}(?:"[^"]*"|[\w.]+)?{COMMENTS}\{{'
)
_AS_CSV = "Save it as a CSV edge list"
_DIRECTIONS = ("forward", "back", "both", "none")

_Attributes = dict[str, str]


@dataclass
class _Scope:
    """A graph or subgraph. One that is opened again goes on with its defaults and its members."""

    defaults: dict[str, ChainMap[str, str]]
    members: dict[str, None] = field(default_factory=dict)
    subgraphs: dict[str, "_Scope"] = field(default_factory=dict)

    def current(self, kind: str) -> _Attributes:
        """Return a copy of the defaults for a node or an edge."""
        layers = reversed(self.defaults[kind].maps)
        return {name: value for layer in layers for name, value in layer.items()}


@dataclass
class _Fan:
    """The edges from each of some nodes to each of some others."""

    sources: list[str]
    targets: list[str]
    defaults: _Attributes
    given: _Attributes


def is_dot(file: InputFile) -> bool:
    return bool(_BEGINNING.match(file.start))


def read_dot(file: InputFile) -> Records:
    """Read a graph or digraph, with its subgraphs and default attributes."""
    graph = _Parser(Tokens(file.name, file.text()))
    edges, undirected, hidden = [], [], 0
    for source, target, attributes in graph.edges():
        direction = attributes.get("dir") or ("forward" if graph.directed else "none")
        if direction not in _DIRECTIONS:
            raise InputError(
                f"{file.name}: The edge {shown(source)} -> {shown(target)} has the dir "
                f"{shown(direction)}. Change it to one of {', '.join(_DIRECTIONS)}."
            )
        if _is_invisible(attributes):
            hidden += 1
            continue
        ends = (target, source) if direction == "back" else (source, target)
        edges.append((*ends, attributes))
        undirected.append(direction in ("both", "none"))
    linked = {end for edge in edges for end in edge[:2]}
    nodes = [
        node for node in graph.nodes.items() if node[0] in linked or not _is_invisible(node[1])
    ]
    counts = {"invisible edge": hidden, "invisible node": len(graph.nodes) - len(nodes)}
    if left_out := " and ".join(counted(count, noun) for noun, count in counts.items() if count):
        warn(f"{file.name}: Left out {left_out}.")
    return Records(nodes, edges, undirected if edges else not graph.directed)


def _is_invisible(attributes: _Attributes) -> bool:
    return "invis" in attributes.get("style", "")


class _Parser:
    """Parses a whole graph. Edges are multiplied out only once their number is known."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self.nodes: dict[str, _Attributes] = {}
        self._fans: list[_Fan] = []
        self._edge_count = 0
        self.strict = tokens.accept("strict")
        self.directed = tokens.accept("digraph")
        self._link = "->" if self.directed else "--"
        if not self.directed:
            tokens.expect("graph")
        if tokens.kind == "id":
            tokens.identifier()
        self._block(_Scope({"node": ChainMap(), "edge": ChainMap(), "graph": ChainMap()}), 1)
        while tokens.accept(";"):
            pass
        if tokens.kind != "end":
            raise tokens.error("A file must hold exactly one DOT graph, and this one has ended.")

    def edges(self) -> list[tuple[str, str, _Attributes]]:
        """Return the edges. To name one again, in a strict graph or by its key, only adds to it."""
        edges: dict[Hashable, tuple[str, str, _Attributes]] = {}
        for fan in self._fans:
            attributes = fan.defaults | fan.given
            key = "" if self.strict else fan.given.get("key")
            for source, target in product(fan.sources, fan.targets):
                pair = (source, target) if self.directed else frozenset((source, target))
                identity = len(edges) if key is None else (pair, key)
                if known := edges.get(identity):
                    edges[identity] = (*known[:2], known[2] | fan.given)
                else:
                    edges[identity] = (source, target, attributes)
        return list(edges.values())

    def _block(self, scope: _Scope, depth: int) -> None:
        tokens = self._tokens
        limits.check_depth(tokens.name, depth)
        opened = tokens.position
        tokens.expect("{")
        while not tokens.accept("}"):
            if tokens.kind == "end":
                raise tokens.error("This brace is never closed.", opened)
            if tokens.kind in scope.defaults:
                kind = tokens.take()
                scope.defaults[kind].update(self._attributes())
            elif not tokens.accept(";"):
                self._statement(scope, depth)

    def _statement(self, scope: _Scope, depth: int) -> None:
        tokens = self._tokens
        first = tokens.identifier() if tokens.kind == "id" else None
        if first is not None and tokens.accept("="):  # an attribute of the graph
            tokens.identifier()
            return
        groups = [self._group(scope, depth, first)]
        while tokens.accept(self._link):
            groups.append(self._group(scope, depth, None))
        if tokens.kind in ("->", "--"):
            raise tokens.error(f"The edges of this kind of graph are written {self._link}.")
        given = self._attributes()
        if len(groups) == 1 and first is not None:
            for label in groups[0]:
                self.nodes[label].update(given)
        for sources, targets in pairwise(groups):
            self._edge_count += len(sources) * len(targets)
            limits.check_count(tokens.name, self._edge_count, limits.DOT_EDGES, "edges", _AS_CSV)
            if sources and targets:
                defaults = scope.current("edge")
                self._fans.append(_Fan(list(sources), list(targets), defaults, given))

    def _group(self, scope: _Scope, depth: int, first: str | None) -> dict[str, None] | list[str]:
        """Take a subgraph, or nodes with commas between them, and return the labels."""
        tokens = self._tokens
        if first is None and tokens.kind in ("subgraph", "{"):
            inner = _Scope({kind: known.new_child() for kind, known in scope.defaults.items()})
            if tokens.accept("subgraph") and tokens.kind == "id":
                inner = scope.subgraphs.setdefault(tokens.identifier(), inner)
            self._block(inner, depth + 1)
            scope.members |= inner.members
            return inner.members
        labels = []
        while True:
            labels.append(label := tokens.identifier() if first is None else first)
            if label not in self.nodes:
                self.nodes[label] = scope.current("node")
            scope.members[label], first = None, None
            while tokens.accept(":"):  # a port
                tokens.identifier()
            if not tokens.accept(","):
                return labels

    def _attributes(self) -> _Attributes:
        tokens, attributes = self._tokens, {}
        while tokens.accept("["):
            while not tokens.accept("]"):
                name = tokens.identifier()
                attributes[name] = tokens.value() if tokens.accept("=") else "true"
                if tokens.kind in (",", ";"):
                    tokens.take()
        return attributes
