"""The command line: arguments in, text out.

A *command* is a function, such as ``solve``, whose parameters are its arguments and flags. A
*group* is a dataclass of flags that several commands share, with the methods that turn them into
the library's objects. Nothing is worked out here that a script could not get from the library.

Each part imports only those below it:

    app         The entry, and what becomes of errors and warnings
    catalogue   The list of commands
    commands/   The commands
    flags/      The groups
    proposals   A register's plan beside today's, as text and as data
    solves      A table with a row for each solve, as text and as data
    remarks     The notes and errors of such rows, each said once
    views       A solution or a review, as text for people and as data for scripts
    terminal    Printing: results to stdout, and all else to stderr
"""

from sisframe.cli.app import main

__all__ = ["main"]
