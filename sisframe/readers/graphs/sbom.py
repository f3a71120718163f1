"""Software bills of materials: CycloneDX in JSON or XML, and SPDX 2 in JSON.

Each gives an edge from a part to each part that it depends on, once however often that is said.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from sisframe.errors import InputError
from sisframe.messages import counted, listed, shown, warn
from sisframe.readers.graphs.json_graphs import Object, objects, take
from sisframe.readers.graphs.records import Records
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.source.unread import unread
from sisframe.readers.source.xml_tree import parse_xml

_KEPT_OF_A_PART = ("name", "version", "group", "type")
_KEPT_OF_A_PACKAGE = {"name": "name", "fileName": "name", "versionInfo": "version"}
_NEEDS = ("DEPENDS_ON", "HAS_PREREQUISITE", "STATIC_LINK", "DYNAMIC_LINK")
_IS_NEEDED = ("DEPENDENCY_OF", "PREREQUISITE_FOR")  # also with a prefix, as in DEV_DEPENDENCY_OF
_NO_ELEMENT = ("NONE", "NOASSERTION")
_EXPORT_AGAIN = "so it holds no graph. Export it again with the dependency graph."


def is_cyclonedx(file: InputFile) -> bool:
    stated = file.json.get("bomFormat") if isinstance(file.json, dict) else None
    return file.xml_root == "bom" or str(stated).lower() == "cyclonedx"


def is_spdx(file: InputFile) -> bool:
    return "spdxVersion" in _spdx_document(file)


def read_cyclonedx(file: InputFile) -> Records:
    """Read components and services, known by ``bom-ref``."""
    name, document = file.name, file.json
    if not isinstance(document, dict):
        document = _as_json(parse_xml(name, file.text(), "CycloneDX", "bom"))
    metadata = document.get("metadata")
    root = metadata.get("component") if isinstance(metadata, dict) else None
    parts = [*_parts(name, {"components": [root] if root else []}), *_parts(name, document)]
    if "dependencies" not in document:
        raise InputError(f"{name} lists components but no 'dependencies', {_EXPORT_AGAIN}")
    pairs = []
    for entry in objects(name, document, "dependencies"):
        dependant, needed = take(name, entry, "ref"), entry.get("dependsOn") or []
        if not isinstance(needed, list):
            raise InputError(f"{name}: 'dependsOn' of {shown(dependant)} must be a list.")
        pairs += [(dependant, str(dependency)) for dependency in needed]
    return _graph(name, _labelled_parts(name, parts), pairs)


def read_spdx(file: InputFile) -> Records:
    """Read the packages, and any files that take part in a dependency, known by ``SPDXID``."""
    name, document = file.name, _spdx_document(file)
    if not str(document.get("spdxVersion")).upper().startswith("SPDX-2"):
        raise unread(name, "not SPDX 2 in JSON but another kind of document")
    packages, files = (
        [
            (take(name, item, "SPDXID"), _kept_of_package(item))
            for item in objects(name, document, k)
        ]
        for k in ("packages", "files")
    )
    ids, pairs, others = dict(packages), [], Counter[str]()
    for entry in objects(name, document, "relationships"):
        left, right = take(name, entry, "spdxElementId"), take(name, entry, "relatedSpdxElement")
        kind = take(name, entry, "relationshipType").upper().replace("-", "_")
        if left in _NO_ELEMENT or right in _NO_ELEMENT:
            continue
        if kind in _NEEDS or kind.endswith(_IS_NEEDED):
            pairs.append((left, right) if kind in _NEEDS else (right, left))
        elif left in ids and right in ids:
            others[kind] += 1
    if not pairs:
        raise InputError(f"{name} is SPDX without a relationship like DEPENDS_ON, {_EXPORT_AGAIN}")
    if others:
        warn(
            f"{name}: Left out {counted(others.total(), 'relationship')} between packages that "
            f"state no dependency: {listed(others)}."
        )
    linked = {end for pair in pairs for end in pair}
    return _graph(name, packages + [item for item in files if item[0] in linked], pairs)


def _graph(name: str, parts: list[tuple[str, Object]], pairs: list[tuple[str, str]]) -> Records:
    nodes: dict[str, Object] = {}
    differing = [label for label, part in parts if nodes.setdefault(label, part) != part]
    if differing:
        warn(
            f"{name} describes {listed(dict.fromkeys(differing))} more than once, in different "
            "ways. Each was read as one part, by its first description."
        )
    if unlisted := {end: Object() for pair in pairs for end in pair if end not in nodes}:
        warn(
            f"{name} has dependencies that name {counted(len(unlisted), 'part')} which it does "
            f"not list: {listed(unlisted)}. Each was added as a node."
        )
    edges = [(*pair, Object()) for pair in dict.fromkeys(pairs)]
    return Records(list((nodes | unlisted).items()), edges, dependencies=True)


def _labelled_parts(name: str, parts: list[Object]) -> list[tuple[str, Object]]:
    """Label each part. Nothing can depend on one without a bom-ref, but it is still a system."""

    def label(part: Object) -> str:
        plain = f"{part.get('name')} {part.get('version', '')}".strip()
        return str(part.get("bom-ref") or part.get("purl") or plain)

    groups = Counter(label for label, _ in {(label(p), str(p.get("group"))) for p in parts})
    labelled, renamed = [], []
    for part in parts:
        known = label(part)
        if groups[known] > 1 and part.get("group") and not part.get("bom-ref"):
            renamed.append(known := f"{part['group']}/{known}")
        labelled.append((known, {key: part[key] for key in _KEPT_OF_A_PART if key in part}))
    if renamed:
        warn(
            f"{name} has parts of one name without a bom-ref. They were told apart by their "
            f"groups: {listed(renamed)}."
        )
    return labelled


def _parts(name: str, parent: Object) -> Iterator[Object]:
    for key in ("components", "services"):
        for part in objects(name, parent, key):
            yield part
            yield from _parts(name, part)


def _as_json(element: Element) -> Object:
    """Return a CycloneDX document, or a part in it, as its JSON form would hold it."""
    item: dict[str, Any] = dict(element.attrib)
    for key in (*_KEPT_OF_A_PART, "purl"):
        if text := element.findtext(key, "").strip():
            item[key] = text
    for key in ("component", "service"):
        item[f"{key}s"] = [_as_json(part) for part in element.iterfind(f"{key}s/{key}")]
    if (root := element.find("metadata/component")) is not None:
        item["metadata"] = {"component": _as_json(root)}
    # Before version 1.2, the dependencies were in a namespace of their own.
    if (graph := element.find("{*}dependencies")) is not None:
        item["dependencies"] = [
            {
                **entry.attrib,
                "dependsOn": [d.get("ref") for d in entry.findall("{*}dependency[@ref]")],
            }
            for entry in graph.iterfind(".//{*}dependency")
        ]
    return item


def _spdx_document(file: InputFile) -> Object:
    document = file.json if isinstance(file.json, dict) else {}
    return document["sbom"] if isinstance(document.get("sbom"), dict) else document  # from GitHub


def _kept_of_package(package: Object) -> Object:
    return {kept: package[key] for key, kept in _KEPT_OF_A_PACKAGE.items() if key in package}
