"""Performance profiles (Dolan and Moré, Mathematical Programming 91, 2002)."""

import numbers

import numpy as np
import pandas as pd

from sisframe.errors import InputError, suggest
from sisframe.messages import counted, shown, warn

DEFAULT_WITHIN = 1e-4

_NEEDED = ("problem", "solver", "status", "excess", "false_bound")


def performance_profile(
    table: pd.DataFrame, *, within: float = DEFAULT_WITHIN, measure: str = "solve_time"
) -> pd.DataFrame:
    """Return the share of the problems that each solver solves within a factor of the best time.

    There is a column for each solver, and a row for each factor at which some share rises. The
    first row tells how often a solver is the fastest, and the last how often it succeeds. A
    problem that a solver did not solve counts as taking it forever.

    Args:
        table: Rows from :func:`benchmark`. You may filter them, or join several tables.
        within: The largest ``excess`` of a plan that counts as solved. A row with a false bound
            never counts.
        measure: The column to compare, in which less is better.
    """
    ratios = performance_ratios(table, within, measure)
    values = ratios.to_numpy()
    factors = np.unique(np.append(values[np.isfinite(values)], 1.0))
    shares = {
        name: np.searchsorted(np.sort(ratios[name]), factors, "right") / len(ratios)
        for name in ratios
    }
    return pd.DataFrame(shares, pd.Index(factors, name="factor")).rename_axis(columns="solver")


def performance_ratios(table: pd.DataFrame, within: float, measure: str) -> pd.DataFrame:
    """Return each solver's measure over the best on each problem, and inf where it failed."""
    check_within(within)
    _check_table(table, measure)
    values = (
        table[measure]
        .where(is_solved(table, within))
        .fillna(np.inf)
        .mask(table["status"] == "skipped")
    )
    grid = table.assign(value=values).pivot(index="problem", columns="solver", values="value")
    ran = grid[table["solver"].unique()].dropna(axis="columns", how="all").dropna()
    if ran.empty:
        raise InputError(
            "A profile needs a problem on which every solver was run, and there is none."
        )
    if ran.shape != grid.shape:
        warn(
            f"Some rows are skipped or missing, so the profile has only "
            f"{counted(len(ran), 'problem')} of {len(grid):,} and "
            f"{counted(ran.shape[1], 'solver')} of {grid.shape[1]:,}."
        )
    best = ran.min(axis="columns")
    ratios = ran.div(best, axis="index").mask(ran.eq(best, axis="index"), 1.0)
    return ratios.mask(np.isinf(ran), np.inf)


def is_solved(table: pd.DataFrame, within: float) -> pd.Series:
    return (table["excess"] <= within) & ~table["false_bound"].astype(bool)


def check_within(within: float) -> None:
    if not (isinstance(within, numbers.Real) and within >= 0):
        raise InputError(f"within is a share of the best cost, such as 1e-4, not {shown(within)}.")


def _check_table(table: pd.DataFrame, measure: str) -> None:
    if not isinstance(table, pd.DataFrame) or not set(_NEEDED) <= set(table.columns):
        raise InputError(f"A profile needs a table from benchmark, with {', '.join(_NEEDED)}.")
    numeric = table.select_dtypes("number").columns
    if measure not in numeric or (table[measure] < 0).any():
        raise InputError(
            f"measure must name a column of numbers that are 0 or more, not {shown(measure)}."
            f"{suggest(measure, numeric.drop(measure, errors='ignore'))}"
        )
    for row in table[table.duplicated(["problem", "solver"])].itertuples():
        raise InputError(
            f"There are several rows for {shown(row.solver)} on {shown(row.problem)}. Keep one, or "
            "give the solver another label in each run."
        )
