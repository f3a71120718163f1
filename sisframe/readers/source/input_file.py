"""A file as a format sees it: how it begins, and the rest as text, lines or JSON."""

import codecs
import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain
from typing import Any

from sisframe.errors import InputError
from sisframe.messages import parsing, shown
from sisframe.readers import limits
from sisframe.readers.options import Options
from sisframe.readers.source.content import Content, PathLike
from sisframe.readers.source.encoding import known_encoding, to_utf8

JSON_LINES = re.compile(r"\s*\{.*\}\s*[\r\n]\s*\{")

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{])')
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.?)*+"?')
_XML = re.compile(
    r"""\s*<(?:\?xml|!|(?i:(?:\w+:)?(?:graphml|gexf|html|bom|svg)\b)"""
    r"""|[\w:.-]+(?:\s+[\w:.-]+\s*=\s*["']|\s*/>|>\s*<[\w:.-]+[^<]*+<|>[^<]*</))"""
)
_XML_TAG = re.compile(r"<!--(?s:.*?)-->|<(?:[\w.-]+:)?(\w[\w.-]*)")


class InputFile(Content):
    """A file that is being read. It is unpacked, decoded and held to the limits for you.

    Attributes:
        name: The path as the user gave it, for messages.
        suffix: Such as ``".csv"``, in lower case, and that of what is inside a packed file.
        head: The first 64 KiB, as bytes.
        start: The same as text.
    """

    def __init__(self, path: PathLike, options: Options) -> None:
        super().__init__(path)
        self.options = options
        self.size_limit = limits.TABLE_BYTES
        self._encoding = known_encoding(self.head, options.encoding) or "utf-8"
        self.start = self.head.decode(self._encoding, errors="ignore").replace("\ufeff", "")

    def data(self) -> bytes:
        """Return the whole file as bytes."""
        return self.read(self.size_limit)

    def utf8(self) -> bytes:
        """Return the whole text in UTF-8, which takes less memory than a string."""
        # A binary file fails on its head as well, and need not be read to its end.
        binary = self._encoding == "utf-8" and b"\0" in self.head
        limits.check_size(self.name, self.stated_size, self.size_limit)
        data = self.head if binary else self.read(self.size_limit, count_lines=True)
        return to_utf8(self.name, data, self.options.encoding)

    def text(self) -> str:
        """Return the whole text."""
        return self.utf8().decode()

    def lines(self) -> Iterator[str]:
        """Yield the lines without their ends, holding only a few in memory at a time."""
        return chain.from_iterable(chunk[:-1].split("\n") for chunk in self.chunks())

    def chunks(self) -> Iterator[str]:
        """Yield the text in pieces of about 1 MiB, each of whole lines that end in \\n."""
        # Escaping what cannot be decoded keeps different labels apart.
        letters = codecs.getincrementaldecoder(self._encoding)("backslashreplace")
        decoder, rest = io.IncrementalNewlineDecoder(letters, translate=True), ""
        for block in self.blocks(self.size_limit):
            lines, end, rest = (rest + decoder.decode(block).replace("\ufeff", "")).rpartition("\n")
            limits.check_count(self.name, len(rest), limits.LOG_LINE, "characters in a line")
            if end:
                yield lines + end
        if rest := (rest + decoder.decode(b"", final=True)).rstrip("\n\x1a"):
            yield rest + "\n"

    @cached_property
    def json(self) -> Any:
        """The parsed document, or None if the file does not begin like one JSON document."""
        if not _JSON.match(self.start) or JSON_LINES.match(self.start):
            return None
        self.size_limit = min(self.size_limit, limits.DOCUMENT_BYTES)
        text = self.text()
        limits.check_brackets(self.name, text, _JSON_STRING)
        with parsing(self.name, "JSON"):
            return json.loads(text, object_pairs_hook=self._without_repeats)

    @cached_property
    def xml_root(self) -> str | None:
        """The tag of the root element, without its prefix, or None if the file is not XML."""
        if not _XML.match(self.start):
            return None
        return next(filter(None, _XML_TAG.findall(self.start)), "")

    def _without_repeats(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(pairs)
        if len(mapping) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{self.name} has the key {shown(key)} twice in one object. Keep one.")
        return mapping
