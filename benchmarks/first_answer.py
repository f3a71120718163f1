"""The time of whole commands with an empty cache of compiled code, and with a full one.

    python -m benchmarks.first_answer [FOLDER] [--cpu]

FOLDER holds edges.csv and nodes.csv of a mid-sized network. Each time is the best of three new
processes, and each ratio is to a process that only imports pandas and SciPy's sparse matrices.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.timing import timed

REPEATS = 3


def processor_time():
    return os.times().children_user + os.times().children_system


def duration(clock, arguments, cache):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "SISFRAME_COMPILE": "auto"}
    command = [sys.executable, *map(str, arguments)]
    run = partial(subprocess.run, command, env=environment, capture_output=True, check=True)
    return timed(run, clock)[0]


def jobs(scratch, folder):
    """Return the arguments of each command, by its title."""
    example, register = scratch / "example", scratch / "register.xlsx"
    for preparation in (["demo", "--copy", example], ["template", register]):
        duration(time.perf_counter, ["-m", "sisframe", *preparation], scratch / "unused")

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
    parser.add_argument("--cpu", action="store_true", help="use processor time, on a busy machine")
    options = parser.parse_args()
    seconds = partial(duration, processor_time if options.cpu else time.perf_counter)
    with tempfile.TemporaryDirectory() as name:
        scratch, full = Path(name), Path(name) / "full"
        compiling = seconds(["-m", "sisframe", "precompile"], full)
        imports = min(seconds(["-c", "import pandas, scipy.sparse"], full) for _ in range(REPEATS))
        print(f"The imports take {imports:.2f} s, and `sisframe precompile` {compiling:.0f} s.\n")
        print("| Command | Empty cache, s | Ratio | Full cache, s | Ratio |\n|---|---|---|---|---|")
        for title, arguments in jobs(scratch, options.folder).items():
            command = ["-m", "sisframe", *arguments]
            cold = min(seconds(command, tempfile.mkdtemp(dir=scratch)) for _ in range(REPEATS))
            warm = min(seconds(command, full) for _ in range(REPEATS))
            cells = (f"{each:.2f} | {each / imports:.1f}" for each in (cold, warm))
            print(f"| {title} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
