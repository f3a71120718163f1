"""Looks for a false bound, an understated cost or a wrong price on seeded random problems.

    python -m benchmarks.validate [--first 0] [--count 1000] [--out results.jsonl]

Each problem's record is added to the file as soon as it is known, and the summary covers the whole
file. So a run that was stopped goes on where it was: seeds in the file are not run again. The exit
status is 1 if there is any fault. tests/validation/ holds the problems and the checks.
"""

import argparse
import contextlib
import json
import os
import sys
import time
from pathlib import Path

import pandas as pd

from tests.validation.contest import FAULTS, TIME_LIMIT, contest

_COUNTED = (
    "proven",
    "matched",
    "beaten",
    "threshold",
    "prices",
    "unknown prices",
    "price confirmed",
)
_REPORT_EVERY = 250


def recorded(path):
    """Return the records in a file by seed. A line that a kill cut short is run again."""
    records = {}
    for line in path.read_text(encoding="utf-8").splitlines() if path.is_file() else ():
        with contextlib.suppress(json.JSONDecodeError):
            record = json.loads(line)
            records[record["seed"]] = record
    return records


def run(seeds, path, time_limit, solver):
    """Add a record for each seed that has none, and return them all. Ctrl-C ends the run."""
    records, started = recorded(path), time.perf_counter()
    seeds = [seed for seed in seeds if seed not in records]
    with path.open("a", encoding="utf-8") as file, contextlib.suppress(KeyboardInterrupt):
        for done, seed in enumerate(seeds, 1):
            records[seed] = record = contest(seed, time_limit, solver)
            print(f"\n{json.dumps(record)}", end="", file=file, flush=True)
            for fault in record.keys() & FAULTS:
                print(f"seed {seed}: {fault}: {record[fault]}", flush=True)
            if done % _REPORT_EVERY == 0:
                left = (time.perf_counter() - started) * (len(seeds) / done - 1)
                print(f"{done} of {len(seeds)}, to seed {seed}; {left:.0f} s left", flush=True)
    return list(records.values())


def summary(records):
    """Return the counts, for the built-in models by the orders of magnitude that they span."""
    table = pd.DataFrame(records).reindex(
        columns=["decades", "breach", "cost", "seconds", "refused", *_COUNTED, *FAULTS]
    )
    counts = table[list(_COUNTED)].astype(float).join(table[["refused", *FAULTS]].notna())
    counts.insert(0, "problems", 1)
    built_in = (table["breach"] == "built in") & (table["cost"] == "built in")
    kind = table["decades"].map("built in, {:2} decades".format).where(built_in, "users' own")
    counts = counts.groupby(kind).sum().astype(int)
    counts.loc["all"] = counts.sum()
    return counts.T.rename_axis(columns=None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--out", type=Path, default=Path(os.devnull), help="a line a problem")
    parser.add_argument(
        "--time-limit", type=float, default=TIME_LIMIT, help="seconds for each solve"
    )
    parser.add_argument("--solver", help="by default, the one that solve() picks")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    records = run(seeds, arguments.out, arguments.time_limit, arguments.solver)
    print(summary(records).to_string())
    print(f"CPU seconds a problem: {pd.DataFrame(records)['seconds'].mean():.3f}")
    sys.exit(any(record.keys() & FAULTS for record in records))
