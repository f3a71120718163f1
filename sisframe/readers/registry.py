"""Formats by name: the built-in ones, those registered in this process, and installed plugins."""

import pkgutil
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from types import MappingProxyType

from sisframe.errors import InputError, suggest
from sisframe.messages import shown, warn
from sisframe.plugins import entry_points
from sisframe.readers import limits
from sisframe.readers.graphs import dot, gml, json_graphs, matrix_market, sbom, xml_graphs
from sisframe.readers.graphs.records import Records
from sisframe.readers.logs import connections as logs
from sisframe.readers.options import option
from sisframe.readers.source import unread
from sisframe.readers.source.input_file import InputFile
from sisframe.readers.tables.tables import Tables
from sisframe.readers.tabular.reader import read_table, read_workbook
from sisframe.readers.tabular.workbook import is_workbook

ENTRY_POINT_GROUP = "sisframe.formats"


@dataclass(frozen=True)
class Format:
    """A file format that :meth:`Network.read` can read.

    Attributes:
        name: What ``format=`` takes, in lower case.
        read: Takes an :class:`InputFile`, and returns :class:`Records`.
        recognises: Tells from an :class:`InputFile` whether it is in this format. It is asked
            about files of every kind, so it should look only at how they begin.
        suffixes: Such as ``(".tgf",)``. They decide for a file that no format recognises.
        size_limit: The most bytes that a file may hold once it is unpacked.
    """

    name: str
    read: Callable[[InputFile], Records | Tables]
    _: KW_ONLY
    recognises: Callable[[InputFile], bool] | None = None
    suffixes: tuple[str, ...] = ()
    size_limit: int = limits.DOCUMENT_BYTES

    def __post_init__(self) -> None:
        named = isinstance(self.name, str) and self.name and self.name == self.name.lower()
        dotted = all(suffix[:1] == "." and suffix.islower() for suffix in self.suffixes)
        if not (named and dotted and callable(self.read)):
            raise InputError(
                "A format takes a name in lower case, a function that reads it, and suffixes "
                "such as ('.tgf',)."
            )


_registered: dict[str, Format] = {}


def register_format(format: Format, /) -> Format:
    """Make a format available in this process. It replaces any registered under its name."""
    if not isinstance(format, Format):
        raise InputError(f"Only a sisframe.Format can be registered, not {shown(format)}.")
    if is_built_in(format) or format.name in _ALIASES:
        raise InputError(f"The name {format.name!r} is that of a built-in format. Give it another.")
    _registered[format.name] = format
    return format


def unregister_format(name: str) -> None:
    """Undo :func:`register_format`."""
    if _registered.pop(name, None) is None:
        raise InputError(
            f"No format was registered as {name!r} in this process.{suggest(name, _registered)} "
            "Built-in formats stay, and a plugin goes when its package is uninstalled."
        )


def available_formats() -> Mapping[str, Format]:
    """Return a mapping from every format's name to its :class:`Format`."""
    _plugins.cache_clear()  # so that a package installed a moment ago is found
    return MappingProxyType(_BUILT_IN | _added())


def format_named(given: str) -> Format:
    """Return the format that the option names."""
    word = str(given).lower().lstrip(".")
    word = _ALIASES.get(word, word)
    known = _BUILT_IN if word in _BUILT_IN else available_formats()
    if word not in known:
        raise InputError(
            f"The format {shown(given)} is not read. {option('format')} takes "
            f"{', '.join(known)}.{suggest(given, known)}"
        )
    return known[word]


def format_of(file: InputFile) -> Format:
    """Tell a file's format. No plugin takes a file that a built-in format recognises."""
    if found := recognised_built_in(file):
        return found
    added = _added().values()
    for format in added:
        try:
            if format.recognises and format.recognises(file):
                return format
        except Exception as error:
            warn(f"The format {format.name!r} failed while looking at {file.name}: {error!r}.")
    if found := _with_suffix(added, file):
        return found
    unread.refuse_known(file)
    if file.json is not None:
        raise unread.unknown_json(file)
    return _with_suffix(_BUILT_IN.values(), file) or _BUILT_IN["table"]


def is_built_in(format: Format) -> bool:
    return format.name in _BUILT_IN


def recognised_built_in(file: InputFile) -> Format | None:
    """Return the built-in format that a file shows by its content, if it shows one."""
    return next((f for f in _BUILT_IN.values() if f.recognises and f.recognises(file)), None)


def _with_suffix(formats: Iterable[Format], file: InputFile) -> Format | None:
    return next((format for format in formats if file.suffix in format.suffixes), None)


def _added() -> dict[str, Format]:
    return _plugins(tuple(sys.path)) | _registered


@lru_cache(maxsize=1)
def _plugins(search_path: tuple[str, ...]) -> dict[str, Format]:
    found: dict[str, Format] = {}
    for package, name, target in entry_points(ENTRY_POINT_GROUP):
        try:
            format = pkgutil.resolve_name(target)
            if not isinstance(format, Format):
                raise TypeError(f"{target} is not a sisframe.Format")
            if format.name in (*_BUILT_IN, *_ALIASES, *found):
                raise ValueError(f"the name {format.name!r} is taken")
            found[format.name] = format
        except (Exception, SystemExit) as error:
            warn(
                f"The format {name!r} from the package {package} is left out ({error!r}). "
                f"Reinstall it, or remove it with pip uninstall {package}."
            )
    return found


def _read_json(file: InputFile) -> Records | Tables:
    """Read any of the formats in JSON, whose name this is as well as that of node-link JSON."""
    found = recognised_built_in(file)
    if found is None:
        raise unread.unknown_json(file)
    return json_graphs.read_node_link(file) if found.name == "json" else found.read(file)


_LARGE = limits.TABLE_BYTES
# In the order in which they are asked to recognise a file.
_BUILT_IN = {
    format.name: format
    for format in (
        Format("table", read_table, size_limit=_LARGE),
        Format("edgelist", read_table, size_limit=_LARGE),
        Format("adjacency", read_table, size_limit=_LARGE),
        Format("xlsx", read_workbook, recognises=is_workbook, suffixes=(".xlsx", ".xlsm")),
        Format(
            "graphml",
            xml_graphs.read_graphml,
            recognises=xml_graphs.is_graphml,
            suffixes=(".graphml",),
        ),
        Format("gexf", xml_graphs.read_gexf, recognises=xml_graphs.is_gexf, suffixes=(".gexf",)),
        Format("gml", gml.read_gml, recognises=gml.is_gml, suffixes=(".gml",)),
        Format(
            "dot",
            dot.read_dot,
            recognises=dot.is_dot,
            suffixes=(".dot", ".gv"),
            size_limit=limits.DOT_BYTES,
        ),
        Format(
            "mtx",
            matrix_market.read_matrix_market,
            recognises=matrix_market.is_matrix_market,
            suffixes=(".mtx",),
            size_limit=_LARGE,
        ),
        Format("zeek", logs.read_zeek, recognises=logs.is_zeek, size_limit=_LARGE),
        Format("flowlog", logs.read_flow_log, recognises=logs.is_flow_log, size_limit=_LARGE),
        Format("cyclonedx", sbom.read_cyclonedx, recognises=sbom.is_cyclonedx),
        Format("spdx", sbom.read_spdx, recognises=sbom.is_spdx),
        Format("cytoscape", json_graphs.read_cytoscape, recognises=json_graphs.is_cytoscape),
        Format("jaeger", json_graphs.read_jaeger, recognises=json_graphs.is_jaeger),
        Format("json", _read_json, recognises=json_graphs.is_node_link, suffixes=(".json",)),
    )
}
_ALIASES = {"csv": "table", "tsv": "table", "xlsm": "xlsx", "gv": "dot", "kiali": "cytoscape"}
