"""The words and signs of a DOT file."""

import re

from sisframe.errors import InputError
from sisframe.messages import shown

COMMENTS = r"(?:\s++|(?://|#)[^\r\n]*+|/\*(?s:.*?)(?:\*/|\Z))*+"

_LETTER = r"[^\s\0-\-/:-@\[-^`{-\x7f]"  # also a digit, a point, _ or anything beyond ASCII
# Graphviz would split an unquoted 10.0.0.1 or 2fa in two, which nobody means.
_TOKEN = re.compile(
    rf'{COMMENTS}((?P<word>(?:-(?=[0-9.]))?{_LETTER}++)|(?P<quoted>"(?:[^"\\]++|\\.)*+")|--|->|.|\Z)',
    re.DOTALL,
)
_KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
_ANGLE = re.compile("[<>]")
_ESCAPE = re.compile(r'\\(?:\r?\n|(["\\]))')
_SPLIT_NUMBER = re.compile(r"-?[0-9.]+[^\W0-9][\w.]*(?:(?<=[eE])[+-][0-9]+)?")


class Tokens:
    """A cursor. ``kind`` is that of the next token: ``"id"``, ``"end"``, a keyword or a sign."""

    def __init__(self, name: str, text: str) -> None:
        self.name, self._text = name, text
        self.kind = self._word = ""
        self.position = self._end = 0
        self.take()

    def take(self) -> str:
        """Move on by one token, and return the kind of the one passed."""
        passed, found = self.kind, _TOKEN.match(self._text, self._end)
        assert found is not None
        word = self._word = found[1]
        self.position, self._end = found.span(1)
        if found["word"]:
            self.kind = word.lower() if word.lower() in _KEYWORDS else "id"
        elif found["quoted"]:
            self.kind = "id"
            self._word = _ESCAPE.sub(lambda m: m[0] if m[1] == "\\" else m[1] or "", word[1:-1])
        elif word == "<":
            self.kind, self._end = "id", self._end_of_html()
            self._word = self._text[self.position + 1 : self._end - 1]
        else:
            self.kind = word or "end"
        return passed

    def accept(self, kind: str) -> bool:
        """Move on if the next token is of this kind, and tell whether it was."""
        return self.kind == kind and bool(self.take())

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            near = self._text[self.position : self.position + 30].partition("\n")[0]
            raise self.error(
                f"This is not valid DOT, near {shown(near)}. Put names with other signs than "
                "letters, digits and _ in double quotes."
            )

    def identifier(self) -> str:
        """Take a name without its quotes, joining any that have a + between them."""
        word = self._word
        self.expect("id")
        while self.accept("+"):
            word += self._word
            self.expect("id")
        return word

    def value(self) -> str:
        """Take an attribute's value. DOT has no exponents: rate=1e5 is rate=1 and then e5."""
        if split := _SPLIT_NUMBER.match(self._text, self.position):
            raise self.error(f"In DOT, {split[0]} must be in double quotes.")
        return self.identifier()

    def error(self, fault: str, position: int | None = None) -> InputError:
        """Return an error that names the line of a position, by default that of the next token."""
        end = self.position if position is None else position
        line = max(self._text.count(mark, 0, end) for mark in "\r\n") + 1
        return InputError(f"{self.name}, line {line}: {fault}")

    def _end_of_html(self) -> int:
        depth = 0
        for angle in _ANGLE.finditer(self._text, self.position):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                return angle.end()
        raise self.error("This < is never closed.")
