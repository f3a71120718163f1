"""Formats that are known and not read, so that a file in one is refused by its name."""

import re

from sisframe.errors import InputError
from sisframe.messages import listed, shown
from sisframe.readers.options import option
from sisframe.readers.source.input_file import JSON_LINES, InputFile

_SAVE_AS_CSV = "Save its edges as a CSV file with the columns source and target."
_CURES = {
    "archive|compressed": "Unpack it, and pass the file inside that holds the network.",
    "SPDX|CycloneDX": "Export it as SPDX 2 JSON, or as CycloneDX in JSON or XML.",
    "Excel|spreadsheet|Numbers": "Save it as xlsx without a password, or as CSV.",
    "packet": "Run Zeek on it, and pass the conn.log that Zeek writes.",
    "sisframe": "Open it with sisframe.load.",
    "LFS": "Fetch the data with git lfs pull.",
}
_SUFFIXES = {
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
        "an adjacency list": ".adjlist",
        "a Gephi project": ".gephi",
        "a GUESS (gdf) file": ".gdf",
        "a Cytoscape file": ".sif .cys .xgmml",
        "a Trivial Graph Format (tgf) file": ".tgf",
        "a METIS file": ".metis",
        "a graph6 file": ".g6 .s6",
        "a Mermaid diagram": ".mmd .mermaid",
        "a Visio drawing": ".vsdx",
        "a Word document": ".doc .docx",
        "a PlantUML diagram": ".puml .plantuml",
        "a draw.io diagram": ".drawio",
        "a tar archive": ".tar .tgz",
    }.items()
    for suffix in suffixes.split()
}
_BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old (xls) or password-protected Excel workbook",
    rb"PAR1\x15": "a Parquet file",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x89HDF": "an HDF5 file",
    rb"SQLite format 3": "an SQLite database",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n....M<\+": "a packet capture",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard (zst)",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive",
    rb"\x1f\x8b|BZh[1-9]1AY|\xfd7zXZ": "compressed twice",
    rb"PK\x03\x04|PK\x05\x06": "a zip archive that is damaged or does not hold exactly one file",
    rb"(?s).{257}ustar[\0 ][0 ]": "a tar archive",
    rb"(?i)\s*(?:%.*\s+)*+\*(?:vertices|network)\s": "a Pajek (net) file",
    rb"(?i)\s*dl[\s,]+n\s*=": "a UCINET (dl) file",
    rb"(?:c\b.*\s+)*+p (?:edge|sp|col|max|min) [0-9]+ [0-9]+\s": "a DIMACS file",
    rb"version https://git-lfs": "a Git LFS pointer, not the data itself",
}
_PREAMBLE = r"(?:\s++|(?:#|%%|//)[^\r\n]*+)*+"
_TEXTS = {
    rf"{_PREAMBLE}SPDXVersion:": "an SPDX document in tag-value form",
    r'"?_id"?[,;\t]"?_labels"?[,;\t]': "a Neo4j export that mixes nodes and relationships",
    rf"{_PREAMBLE}(?:(?:graph|flowchart) (?:T[BD]|BT|LR|RL)|sequenceDiagram)[;\r\n]": (
        "a Mermaid diagram"
    ),
    r"\s*@startuml": "a PlantUML diagram",
    r"\s*(?:# Nmap [0-9]|Starting Nmap )": "an Nmap scan",
    rf"{_PREAMBLE}(?:---\s*[\r\n]\s*)?(?:- )?\w+:(?: .*)?[\r\n]+(?: *- |  )\w+:\s": "a YAML file",
    rf"{_PREAMBLE}apiVersion: ": "a YAML file",
    r"\s*(?:@prefix |<https?://[^>\s]*> <)": "an RDF file",
    r"(?i)\s*nodedef>": "a GUESS (gdf) file",
    JSON_LINES.pattern: "a JSON Lines file that is no Zeek connection log or VPC flow log",
}
_XML_ROOTS = {
    "html": "an HTML page",
    "svg": "an SVG picture",
    "mxfile": "a draw.io diagram",
    "mxgraphmodel": "a draw.io diagram",
    "nmaprun": "an Nmap scan",
    "nessusclientdata_v2": "a Nessus scan",
    "workbook": "an Excel 2003 XML spreadsheet",
    "rdf": "an RDF file, such as SPDX in RDF",
    "project": "a project file, such as a Maven POM",
    "graph": "an XGMML graph",
    "gxl": "a GXL graph",
    "xmi": "a UML model (XMI)",
}
# By keys of the top object.
_JSON_KEYS = {
    ("@context", "@graph"): "a JSON-LD document, such as SPDX 3",
    ("artifacts", "artifactRelationships"): "Syft's own JSON rather than SPDX or CycloneDX",
    ("ArtifactName", "Results"): "a Trivy report rather than SPDX or CycloneDX",
    ("lockfileVersion",): "an npm lock file rather than SPDX or CycloneDX",
    ("terraform_version",): "a Terraform state or plan",
    ("apiVersion", "kind"): "a Kubernetes manifest",
    ("type", "objects"): "a STIX bundle",
    ("runs", "version"): "a SARIF report",
    ("Records",): "a CloudTrail log",
    ("records",): "an Azure log",
    ("data", "meta"): "a BloodHound export",
    ("format", "version", "problem"): "a problem or solution that sisframe saved",
}


def refuse_binary(file: InputFile) -> None:
    """Refuse a file whose first bytes show a format that is not read."""
    for form, kind in _BYTES.items():
        if re.match(form, file.head[:4096]):
            raise unread(file.name, kind)


def refuse_known(file: InputFile) -> None:
    """Refuse a file that no format has recognised, if its suffix or text tells what it is."""
    if file.suffix in _SUFFIXES:
        raise unread(file.name, _SUFFIXES[file.suffix])
    refuse_binary(file)
    if (root := file.xml_root) is not None:
        raise unread(file.name, _XML_ROOTS.get(root.lower(), f"XML with the root element {root!r}"))
    for form, kind in _TEXTS.items():
        if re.match(form, file.start):
            raise unread(file.name, kind)


def unknown_json(file: InputFile) -> InputError:
    """Return the error for a JSON document that holds no known kind of graph."""
    if file.json is None:
        return InputError(
            f"{file.name} is not one JSON object: it begins with {shown(file.start[:30])}. Remove "
            f"what comes before the first brace, or pass {option('format', 'table')} for a table."
        )
    if not isinstance(file.json, dict):
        return unread(file.name, "a JSON list")
    for keys, kind in _JSON_KEYS.items():
        if file.json.keys() >= set(keys):
            return unread(file.name, kind)
    return InputError(
        f"{file.name} is JSON, but neither CycloneDX, SPDX, Cytoscape nor node-link JSON, which "
        f"has 'nodes' and one of 'links' and 'edges'. It has {listed(file.json) or 'no keys'}. "
        f"{_SAVE_AS_CSV}"
    )


def unread(name: str, kind: str) -> InputError:
    """Return the error for a file of a kind that is not read, with the cure for that kind."""
    cure = next((cure for words, cure in _CURES.items() if re.search(words, kind)), _SAVE_AS_CSV)
    return InputError(f"{name} is {kind}, which is not read. {cure}")
