"""The time of whole commands with an empty cache of compiled code, and with a full one.

    python -m benchmarks.first_answer [FOLDER]

FOLDER holds edges.csv and nodes.csv of a mid-sized network. Each time is the best of three new
processes, and each ratio is to a process that only imports pandas and SciPy's sparse matrices.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import timed

REPEATS = 3


def seconds(arguments, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "SISFRAME_COMPILE": "auto"}
    command = [sys.executable, *map(str, arguments)]
    return timed(lambda: subprocess.run(command, env=environment, capture_output=True, check=True))[
        0
    ]


def jobs(scratch, folder):
    """Return the arguments of each command, by its title."""
    example, register = scratch / "example", scratch / "register.xlsx"
    for preparation in (["demo", "--copy", example], ["template", register]):
        seconds(["-m", "sisframe", *preparation], scratch / "unused")

    def files(folder):
        return [folder / "edges.csv", "--nodes", folder / "nodes.csv"]

    return {
        "`--help`": ["--help"],
        "`demo`": ["demo"],
        "`demo --budget 200`": ["demo", "--budget", 200],
        "`demo --register`": ["demo", "--register"],
        "`simulate` on the demo's files": ["simulate", *files(example)],
        "`plan --report` on the template": ["plan", register, "--report", scratch / "plan.html"],
        **({f"`solve` on {folder.name}": ["solve", *files(folder)]} if folder else {}),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    folder = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as name:
        scratch, full = Path(name), Path(name) / "full"
        compiling = seconds(["-m", "sisframe", "precompile"], full)
        imports = min(seconds(["-c", "import pandas, scipy.sparse"], full) for _ in range(REPEATS))
        print(f"The imports take {imports:.2f} s, and `sisframe precompile` {compiling:.0f} s.\n")
        print("| Command | Empty cache, s | Ratio | Full cache, s | Ratio |\n|---|---|---|---|---|")
        for title, arguments in jobs(scratch, folder).items():
            command = ["-m", "sisframe", *arguments]
            cold = min(seconds(command, tempfile.mkdtemp(dir=scratch)) for _ in range(REPEATS))
            warm = min(seconds(command, full) for _ in range(REPEATS))
            cells = (f"{time:.2f} | {time / imports:.1f}" for time in (cold, warm))
            print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
