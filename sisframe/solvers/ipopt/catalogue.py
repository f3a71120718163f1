"""What each of Ipopt's options takes, from the documentation that casadi's build writes of itself.

Ipopt can be asked whether it takes a value, but prints its answer. Catching that would mean
replacing ``sys.stdout``, which every thread shares.
"""

import math
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_NUMBER = r"-?\d+(?:\.\d+)?"


@dataclass(frozen=True)
class Option:
    """An option's kind (``"real"``, ``"integer"`` or ``"string"``) and the values that it takes."""

    kind: str
    choices: tuple[str, ...] = ()
    least: float = -math.inf
    most: float = math.inf

    def fault(self, value: str | float) -> str | None:
        """Return why a value of the right kind will not do, or None if it will."""
        if not isinstance(value, str):
            return None if self.least <= value <= self.most else "It is out of range."
        if "*" in self.choices or value.lower() in map(str.lower, self.choices):
            return None
        return f"It takes {', '.join(self.choices)}."


@cache
def catalogue() -> dict[str, Option]:
    """Return the options by name."""
    entries = re.findall(r"\\anchor OPT_(\w+)\n(.*?)</blockquote>", _documentation(), re.S)
    undocumented = {"sb": Option("string", ("yes", "no"))}
    return undocumented | {name: _option(name, text) for name, text in entries}


def _option(name: str, text: str) -> Option:
    kind = re.findall(r"this (real|integer|string) option", text)[-1]
    if kind == "string":
        listed = text.partition("Possible values:")[2]
        choices = re.findall(r"^ - ([^:\s]+)", listed, re.M) or listed.replace(",", " ").split()
        return Option(kind, tuple(choices))
    least, most = -math.inf, math.inf
    limits = text.partition("The valid range")[2]
    if lower := re.search(rf"is ({_NUMBER}) (<|&le;) {name}", limits):
        least = math.nextafter(float(lower[1]), most) if lower[2] == "<" else float(lower[1])
    if upper := re.search(rf"{name} (<|&le;) ({_NUMBER}) and", limits):
        most = math.nextafter(float(upper[2]), least) if upper[1] == "<" else float(upper[2])
    return Option(kind, least=least, most=most)


def _documentation() -> str:
    import casadi as ca

    x = ca.SX.sym("x")
    with tempfile.TemporaryDirectory(prefix="sisframe-") as folder:
        path = Path(folder, "options.txt")
        request: dict[str, str | int] = {
            "print_options_documentation": "yes",
            "print_advanced_options": "yes",
            "print_options_mode": "doxygen",
            "output_file": str(path),
            "file_print_level": 5,
            "print_level": 0,
            "option_file_name": "",  # or an ipopt.opt in the working folder would have a say
        }
        ca.nlpsol("toy", "ipopt", {"x": x, "f": x**2}, {"ipopt": request})  # closes it when freed
        return path.read_text(encoding="utf-8", errors="replace")
