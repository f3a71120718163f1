"""Time Network.read against pandas.read_csv, on a CSV edge list and on a VPC flow log.

    python benchmarks/reading.py [edges] [flows] [--edges 4000000] [--lines 5000000] [--repeats 3]

The edge list has a quarter as many nodes as edges, in random order. Times are the least processor
time over the repeats. Network.read also numbers the nodes, checks the rates and builds the matrix.
For the log, memory is the peak that Python and NumPy allocate, measured in a run of its own.
"""

import argparse
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sisframe import Network, SisframeWarning

TARGET_RATIO = 3


def write_edges(path: Path, count: int) -> None:
    random = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("source,target,rate\n")
        for start in range(0, count, 100_000):
            size = min(100_000, count - start)
            sources, targets = random.integers(count // 4, size=(2, size)).tolist()
            rows = zip(sources, targets, random.uniform(0.01, 1, size).tolist(), strict=True)
            file.writelines(f"host-{i},host-{j},{rate:.6f}\n" for i, j, rate in rows)


def write_flows(path: Path, lines: int, pairs: int) -> None:
    """Write a log in the default format, in which one flow in ten is rejected."""
    random = np.random.default_rng(0)
    hosts = [f"10.{i >> 16}.{i >> 8 & 255}.{i & 255}" for i in range(pairs // 4)]
    ends = [f"{hosts[i]} {hosts[j]}" for i, j in random.integers(len(hosts), size=(pairs, 2))]
    with path.open("w") as file:
        file.write("version account-id interface-id srcaddr dstaddr srcport dstport protocol ")
        file.write("packets bytes start end action log-status\n")
        for start in range(0, lines, 100_000):
            draws = random.integers([pairs, 60_000], size=(min(100_000, lines - start), 2))
            file.writelines(
                f"2 111122223333 eni-0a1b2c3d {ends[pair]} {port} 443 6 9 {port + 40} "
                f"{1_700_000_000 + start} 1700000060 {'ACCEPT' if port % 10 else 'REJECT'} OK\n"
                for pair, port in draws.tolist()
            )


def peak_mib(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    result = work()  # held, so that freeing it is not timed
    elapsed = time.process_time() - start
    del result
    return elapsed


def least_times(
    ours: Callable[[], object], theirs: Callable[[], object], repeats: int
) -> np.ndarray:
    return np.min([(seconds(ours), seconds(theirs)) for _ in range(repeats)], axis=0)


def time_edges(path: Path, edges: int, repeats: int) -> None:
    print(f"{'edges':>12} {'Network.read':>13} {'read_csv':>10} {'ratio':>6}")
    read_csv = partial(pd.read_csv, path, dtype={"source": str, "target": str})
    times = []
    for count in (edges // 10, edges):
        write_edges(path, count)
        ours, theirs = least_times(partial(Network.read, path), read_csv, repeats)
        times.append((ours, theirs))
        print(f"{count:>12,} {ours:>11.2f} s {theirs:>8.2f} s {ours / theirs:>6.2f}")
    ours, theirs = np.divide(times[1], times[0])
    print(f"Ten times the rows cost {ours:.1f} times as much ({theirs:.1f} for read_csv).")


def time_flows(path: Path, lines: int, repeats: int) -> None:
    print(
        f"{'lines':>12} {'pairs':>8} {'Network.read':>13} {'read_csv':>10} {'ratio':>6} {'MiB':>6}"
    )
    read = partial(Network.read, path, rate="count")
    for count, pairs in ((lines // 10, 20_000), (lines, 20_000), (lines, 200_000)):
        write_flows(path, count, pairs)
        ours, theirs = least_times(read, partial(pd.read_csv, path, sep=" "), repeats)
        print(
            f"{count:>12,} {pairs:>8,} {ours:>11.2f} s {theirs:>8.2f} s {ours / theirs:>6.2f} "
            f"{peak_mib(read):>6.0f}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", default=["edges", "flows"], help="edges, flows or both")
    parser.add_argument("--edges", type=int, default=4_000_000)
    parser.add_argument("--lines", type=int, default=5_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", SisframeWarning)  # of self-loops and rejected flows

    with tempfile.TemporaryDirectory() as folder:
        if "edges" in arguments.files:
            time_edges(Path(folder) / "edges.csv", arguments.edges, arguments.repeats)
        if "flows" in arguments.files:
            time_flows(Path(folder) / "flows.log", arguments.lines, arguments.repeats)
    print(f"The target is a ratio of at most {TARGET_RATIO}.")


if __name__ == "__main__":
    main()
