"""The command ``sisframe``, and what becomes of errors and warnings."""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from sisframe import __version__
from sisframe.cli.catalogue import Catalogue
from sisframe.errors import SisframeError, SisframeWarning

app = typer.Typer(
    cls=Catalogue,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={
        "help_option_names": ["-h", "--help"],
        # So that a flag can be spelt as its column is: --attack_rate.
        "token_normalize_func": lambda token: token.replace("_", "-"),
    },
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"sisframe {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Provably optimal security spending for networks of systems that infect each other.

    Start with: sisframe demo
    """
    from sisframe.compiled.policy import one_job

    context.with_resource(one_job())
    if not gc.isenabled():  # see main; the command has now been imported
        gc.freeze()
        gc.enable()


def main() -> None:
    """Run the command line as a process of its own."""
    # Nearly all objects here are the libraries' and last to the end. Searching them for garbage,
    # above all at exit, would take longer than most solves.
    gc.disable()
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a label may be outside its code page
    run(sys.argv[1:])


def run(arguments: Sequence[str]) -> None:
    """Run one command, and exit with its status."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", SisframeWarning)
        warnings.showwarning = lambda message, *_, **__: _tell("Warning", message)
        try:
            app(arguments, prog_name="sisframe")
        except SisframeError as error:
            _tell("Error", error)
            sys.exit(1)
        except MemoryError:
            _tell("Error", "There is not enough memory for this network.")
            sys.exit(1)


def _tell(kind: str, message: object) -> None:
    from sisframe.cli import terminal  # which loads the library

    terminal.tell(kind, message)
