"""Bytes in any common encoding to UTF-8."""

import codecs
import re

from sisframe.errors import InputError
from sisframe.messages import warn
from sisframe.readers.options import is_encoding, option

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{4}")
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}")


def known_encoding(head: bytes, given: str | None) -> str | None:
    """Return the encoding that a file's first bytes or else the user state, if either does."""
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    return marked or given or _unmarked_utf16(head)


def to_utf8(name: str, data: bytes, encoding: str | None) -> bytes:
    """Return a file's bytes as valid UTF-8 without a byte-order mark.

    A byte-order mark decides, then ``encoding``. Without either the text is taken for UTF-8,
    and failing that for what it declares or, with a warning, for Windows-1252.
    """
    encoding = known_encoding(data, encoding)
    if encoding or not data.isascii():
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding or b"\0" in data:
                raise _undecodable(name, data, error.start, encoding or "UTF-8") from None
            text = _decode_legacy(name, data, error.start)
        # Joining files leaves marks in the middle too.
        data = text.replace("\ufeff", "").encode(errors="replace")
    if b"\0" in data:
        raise InputError(
            f"{name} is not a text file: it holds zero bytes. Save it as CSV, or name "
            f"its encoding with {option('encoding')}."
        )
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS tools


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:1000:2], data[1:1000:2]
    if odd.count(0) > len(odd) / 4 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 4 > odd.count(0) else None


def _decode_legacy(name: str, data: bytes, first_fault: int) -> str:
    declared = _XML_DECLARATION.match(data)
    if declared and is_encoding(encoding := declared[1].decode()):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            raise _undecodable(name, data, error.start, encoding) from None
    if _NOT_WESTERN.search(data) or _UTF8_LETTER.search(data):
        raise _undecodable(name, data, first_fault, "UTF-8")
    around = data[max(first_fault - 40, 0) : first_fault + 40].decode("cp1252")
    word = next(word for word in re.split(r'[ \t\r\n,;"]', around) if not word.isascii())
    warn(
        f"{name} is not UTF-8, so it was read as Windows-1252, which gives {word!r}. "
        f"If that is wrong, name the code page with {option('encoding')}."
    )
    return data.decode("cp1252")


def _undecodable(name: str, data: bytes, offset: int, encoding: str) -> InputError:
    line = max(data.count(end, 0, offset) for end in (b"\n", b"\r")) + 1
    return InputError(
        f"{name}, line {line}: the text is not valid {encoding}. Save the file as UTF-8, "
        f"or name its encoding, as in {option('encoding', 'cp1251')}."
    )
