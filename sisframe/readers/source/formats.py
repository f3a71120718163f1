"""Which format a file is in, going by its name and by how it begins."""

import re

from sisframe.errors import InputError, suggest
from sisframe.messages import shown
from sisframe.readers import limits
from sisframe.readers.options import option
from sisframe.readers.source.content import Content

TABLES = ("table", "edgelist", "adjacency")
SIZE_LIMITS = {
    **dict.fromkeys((*TABLES, "mtx"), limits.TABLE_BYTES),
    **dict.fromkeys(("xlsx", "graphml", "gexf", "gml", "json"), limits.DOCUMENT_BYTES),
    "dot": limits.DOT_BYTES,
}

_ALIASES = {"csv": "table", "tsv": "table", "xlsm": "xlsx", "gv": "dot", "cyclonedx": "json"}
_READABLE = (
    "sisframe reads CSV, TSV, xlsx, edge lists, GraphML, GEXF, GML, node-link JSON, CycloneDX "
    "JSON, Matrix Market and DOT, plain or gzipped"
)
_UNREAD_SUFFIXES = {
    suffix: name
    for name, suffixes in {
        "an old Excel workbook (xls)": ".xls",
        "a binary Excel workbook (xlsb)": ".xlsb",
        "an OpenDocument spreadsheet (ods)": ".ods .fods",
        "an Apple Numbers document": ".numbers",
        "a Parquet file": ".parquet",
        "an Arrow or Feather file": ".arrow .feather",
        "a Python pickle": ".pkl .pickle .gpickle",
        "a NumPy file": ".npy .npz",
        "a MATLAB file": ".mat",
        "a YAML file": ".yaml .yml",
        "a TOML file": ".toml",
        "a JSON Lines file": ".jsonl .ndjson",
        "an adjacency list": ".adjlist",
        "a Gephi project": ".gephi",
        "a GUESS (gdf) file": ".gdf",
        "a Cytoscape file": ".sif .cys .cyjs .xgmml",
        "a Trivial Graph Format (tgf) file": ".tgf",
        "a METIS file": ".metis",
        "a graph6 file": ".g6 .s6",
        "a Mermaid diagram": ".mmd .mermaid",
        "a Visio drawing": ".vsdx",
        "a Word document": ".doc .docx",
        "a zip archive": ".zip",
        "a tar archive": ".tar .tgz",
    }.items()
    for suffix in suffixes.split()
}
_UNREAD_BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old (xls) or password-protected Excel workbook",
    rb"PAR1\x15": "a Parquet file",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x89HDF": "an HDF5 file",
    rb"SQLite format 3": "an SQLite database",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"BZh[1-9]1AY": "compressed with bzip2 (bz2)",
    rb"\xfd7zXZ": "compressed with xz",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard (zst)",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"\x1f\x8b": "gzipped twice",
    rb"(?s).{257}ustar[\0 ][0 ]": "a tar archive",
    rb"(?i)\s*(?:%.*\s+)*+\*(?:vertices|network)\s": "a Pajek (net) file",
    rb"(?i)\s*dl[\s,]+n\s*=": "a UCINET (dl) file",
    rb"(?:c\b.*\s+)*+p (?:edge|sp|col|max|min) [0-9]+ [0-9]+\s": "a DIMACS file",
    rb"version https://git-lfs": "a Git LFS pointer, not the data itself",
}
_COMMENTS = r"(?:\s++|(?://|#)[^\r\n]*+|/\*(?s:.*?)\*/)*+"
_BEGINNINGS = {
    r"(?i)\s*%+MatrixMarket": "mtx",
    r'\s*(?:\{\s*["}]|\[\s*[\[{])': "json",
    rf"{_COMMENTS}(?:(?:Creator|Version)\b.*\s+)*+graph\s*\[": "gml",
    rf'(?i){_COMMENTS}(?:strict\s+)?(?:di)?graph\b\s*(?:"[^"]*"|\w+)?\s*\{{': "dot",
}
_XML = re.compile(r"(?i)\s*<(?:\?xml|!|(?:\w+:)?(?:graphml|gexf|html|bom|svg)\b)")
_XML_ROOT = re.compile(r"<!--(?s:.*?)-->|<(?:\w+:)?(\w+)")


def named_format(given: str | None, suffix: str) -> str | None:
    """Return the format that the option or else the suffix names, if either does."""
    word = str(given or suffix).lower().lstrip(".")
    word = _ALIASES.get(word, word)
    if given is not None and word not in SIZE_LIMITS:
        raise InputError(
            f"The format {shown(given)} is not read. {option('format')} takes "
            f"{', '.join(SIZE_LIMITS)}.{suggest(given, SIZE_LIMITS)}"
        )
    if given is None and word in ("edgelist", "adjacency"):
        return "table"
    return word if word in SIZE_LIMITS else None


def refuse_unread(content: Content, *, by_suffix: bool) -> None:
    """Refuse, by its name, a format that is known and not read."""
    start = content.data[:4096]
    kind = next((kind for form, kind in _UNREAD_BYTES.items() if re.match(form, start)), None)
    if by_suffix:
        kind = _UNREAD_SUFFIXES.get(content.suffix, kind)
    if kind:
        raise _unread(content.name, kind)


def is_workbook(content: Content) -> bool:
    """Tell whether the content is a zip archive, as an xlsx file is."""
    return content.data.startswith(b"PK\x03\x04")


def sniff_format(name: str, data: bytes) -> str | None:
    """Return the format that UTF-8 text shows by how it begins, if it does."""
    start = data[:65536].decode(errors="ignore")
    if _XML.match(start):
        root = next((tag for tag in _XML_ROOT.findall(start) if tag), "").lower()
        if root in ("graphml", "gexf"):
            return str(root)
        kinds = {"html": "an HTML page", "bom": "CycloneDX in XML"}
        raise _unread(name, kinds.get(root, f"XML with the root element {root!r}"))
    return next((kind for form, kind in _BEGINNINGS.items() if re.match(form, start)), None)


def _unread(name: str, kind: str) -> InputError:
    return InputError(f"{name} is {kind}, which is not read. {_READABLE}: save it as one of these.")
