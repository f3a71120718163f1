"""Graphviz DOT, through pydot.

pydot's parser takes twice as long with each level of braces, so it is given one block at a time,
with a placeholder node for each block inside.
"""

import re
from dataclasses import dataclass, field
from typing import Any

from sisframe.errors import InputError
from sisframe.messages import parsing, shown
from sisframe.readers import limits
from sisframe.readers.graphs.records import Records

_QUOTED = r'"(?:[^"\\]++|\\.)*+"'
_ID = rf"{_QUOTED}|[\w.]++"
_TOKEN = re.compile(
    rf"(?P<comment>(?://|#)[^\n]*|/\*.*?(?:\*/|\Z))|(?P<html><)|(?P<close>\}})"
    rf"|(?P<open>(?:subgraph\b\s*(?P<name>{_ID})?\s*)?\{{)|(?P<list>[\[\]])|--|->|{_ID}|\s+|.",
    re.DOTALL | re.IGNORECASE,
)
_HEADING = re.compile(rf"\s*(strict\s+)?(di)?graph\b\s*(?:{_ID})?\s*", re.IGNORECASE)
_ANGLE = re.compile("[<>]")
_PLACEHOLDER = "\0"  # which the text cannot hold

Attributes = dict[str, str | None]


@dataclass
class _Block:
    line: int
    name: str | None = None
    pieces: list[str] = field(default_factory=list)
    children: list["_Block"] = field(default_factory=list)


def read_dot(name: str, text: str) -> Records:
    """Read a graph or digraph, with its subgraphs and default attributes."""
    top = _split_blocks(name, re.sub(r"\r\n?", "\n", text))
    before, _, after = "".join(top.pieces).partition(f' "{_PLACEHOLDER}0" ')
    heading = _HEADING.fullmatch(before)
    if not heading or len(top.children) != 1 or after.strip("; \t\n"):
        raise InputError(f"{name} must hold exactly one DOT graph, as in digraph {{ a -> b }}.")
    walk = _Walk(name)
    walk.block(top.children[0], {}, {})
    edges = walk.edges
    if heading[1]:  # in a strict graph, naming an edge again only adds to its attributes
        merged: dict[Any, tuple[str, str, Attributes]] = {}
        for source, target, attributes in edges:
            key = (source, target) if heading[2] else frozenset((source, target))
            merged.setdefault(key, (source, target, {}))[2].update(attributes)
        edges = list(merged.values())
    return Records(list(walk.nodes.items()), edges, undirected=not heading[2])


class _Walk:
    """Collects the nodes and edges of nested blocks, in the order of their statements."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[tuple[str, str, Attributes]] = []
        self._subgraphs: dict[str, list[str]] = {}

    def block(self, block: _Block, for_nodes: Attributes, for_edges: Attributes) -> list[str]:
        """Take in a block under the given default attributes, and return its nodes."""
        members = dict.fromkeys(self._subgraphs.get(block.name or "", []))
        visited: dict[str, list[str]] = {}

        def nodes_of(point: str) -> list[str]:
            label = _unquote(point)
            if not label.startswith(_PLACEHOLDER):
                self.nodes.setdefault(label, dict(for_nodes))
            elif label not in visited:
                visited[label] = self.block(block.children[int(label[1:])], for_nodes, for_edges)
            found = visited.get(label, [label])
            members.update(dict.fromkeys(found))
            return found

        for statement in self._statements(block):
            given = {_unquote(k): v and _unquote(v) for k, v in statement["attributes"].items()}
            if "points" in statement:
                sources, targets = map(nodes_of, statement["points"])
                count = len(self.edges) + len(sources) * len(targets)
                limits.check_count(self.name, count, limits.DOT_EDGES, "edges")
                attributes = for_edges | given
                self.edges += [(one, other, attributes) for one in sources for other in targets]
            elif statement["name"].lower() == "node":
                for_nodes = for_nodes | given
            elif statement["name"].lower() == "edge":
                for_edges = for_edges | given
            elif statement["name"].lower() != "graph":
                for label in nodes_of(statement["name"]):
                    self.nodes[label].update(given)
        if block.name:
            self._subgraphs[block.name] = list(members)
        return list(members)

    def _statements(self, block: _Block) -> list[dict[str, Any]]:
        with parsing(self.name, "DOT"):
            from pydot.dot_parser import graphparser
            from pyparsing import ParseBaseException

            try:
                text = f"digraph {{{''.join(block.pieces)}}}"
                parts = graphparser.parse_string(text, parse_all=True)[0].obj_dict
            except ParseBaseException as error:
                raise InputError(
                    f"{self.name}, line {block.line + error.lineno - 1}: This is not valid DOT, "
                    f"near {shown(text[error.loc : error.loc + 30].partition(chr(10))[0])}. Put "
                    "names with other signs than letters, digits and _ in double quotes."
                ) from None
        groups = (*parts["nodes"].values(), *parts["edges"].values())
        return sorted((item for group in groups for item in group), key=lambda i: i["sequence"])


def _split_blocks(name: str, text: str) -> _Block:
    """Cut the text at its braces, leaving out comments but keeping every line in its place."""
    stack, position, line, in_list = [_Block(1)], 0, 1, False
    while token := _TOKEN.match(text, position):
        end = _end_of_html(text, position) if token["html"] else token.end()
        piece, position = text[position:end], end
        line += piece.count("\n")
        if token["open"]:
            stack[-1].pieces.append("\n" * piece.count("\n"))
            stack.append(_Block(line, token["name"] and _unquote(token["name"])))
            limits.check_depth(name, len(stack) - 1)
            continue
        if token["close"]:
            if len(stack) == 1:
                raise InputError(f"{name}, line {line}: This brace closes nothing.")
            child = stack.pop()
            piece = f' "{_PLACEHOLDER}{len(stack[-1].children)}" ' + "\n" * (line - child.line)
            stack[-1].children.append(child)
        elif token["comment"]:
            piece = " " + "\n" * piece.count("\n")
        elif token["list"]:
            in_list = piece == "["
        elif in_list and piece == ";":
            piece = ","  # DOT allows both, pydot only the comma
        elif in_list and not piece.startswith(('"', "<")):
            _refuse_split_number(name, text, token, line)
        stack[-1].pieces.append(piece)
    if len(stack) > 1:
        raise InputError(f"{name}, line {stack[-1].line}: This brace is never closed.")
    return stack[0]


def _refuse_split_number(name: str, text: str, token: re.Match[str], line: int) -> None:
    """DOT has no exponents: rate=1e5 would be read as rate=1 and an attribute e5."""
    if re.fullmatch(r"[0-9.]+[^0-9.]\w*", token[0]):
        word = re.split(r"[\s,;\]]", text[token.start() : token.start() + 40])[0]
        raise InputError(f"{name}, line {line}: In DOT, {word} must be in double quotes.")


def _end_of_html(text: str, start: int) -> int:
    depth = 0
    for angle in _ANGLE.finditer(text, start):
        depth += 1 if angle[0] == "<" else -1
        if not depth:
            return angle.end()
    return len(text)


def _unquote(word: str) -> str:
    """Return an id without its quotes, and a node without its port."""
    if quoted := re.match(_QUOTED, word, re.DOTALL):
        return quoted[0][1:-1].replace('\\"', '"')
    return word[1 : word.rfind(">")] if word.startswith("<") else word.partition(":")[0]
