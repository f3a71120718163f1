"""The list of commands. Each is imported only when it runs, since that takes a second."""

import ast
import copy
import importlib
import importlib.util
from collections.abc import Iterator, Mapping
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from sisframe.cli.flags.groups import with_option_groups

# Each command, in the order of the help, and the file in ``commands/`` that has its function.
_FILES = {
    "solve": "solve",
    "demo": "demo",
    "plan": "plan",
    "template": "plan",
    "inspect": "examine",
    "evaluate": "solve",
    "simulate": "simulate",
    "sensitivity": "sensitivity",
    "compare": "studies",
    "sweep": "sweep",
    "benchmark": "benchmark",
    "solvers": "examine",
    "verify": "examine",
    "precompile": "precompile",
}


class Catalogue(TyperGroup):
    """The group of all commands."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.commands: Any = _Commands()

    def list_commands(self, ctx: Any) -> list[str]:
        return list(_FILES)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        listing = copy.copy(self)
        listing.commands = {name: TyperCommand(name, help=_docstring(name)) for name in _FILES}
        TyperGroup.format_help(listing, ctx, formatter)


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        function = getattr(importlib.import_module(_module(name)), name)
        single = typer.Typer(add_completion=False)
        single.command()(with_option_groups(function))
        return typer.main.get_command(single)

    def __iter__(self) -> Iterator[str]:
        return iter(_FILES)

    def __len__(self) -> int:
        return len(_FILES)


def _module(name: str) -> str:
    return f"sisframe.cli.commands.{_FILES[name]}"


def _docstring(name: str) -> str | None:
    """Read a command's help from its source, if that is installed."""
    spec: Any = importlib.util.find_spec(_module(name))
    for node in ast.parse(spec.loader.get_source(spec.name) or "").body:
        if isinstance(node, ast.FunctionDef) and node.name == name:
            return ast.get_docstring(node)
    return _Commands()[name].help
