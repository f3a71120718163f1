"""The command that fills the cache of compiled code."""

from sisframe import precompiling
from sisframe.cli import terminal


def precompile() -> None:
    """Compile all inner loops now, as for an image, so that no later run has to."""
    with terminal.working("Compiling.") as show:
        folder = precompiling.precompile(lambda done, total: show(f"Compiled {done} of {total}."))
    terminal.say(f"The compiled code is in {folder}")
