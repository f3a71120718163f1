"""The plans in a sweep's table: the columns that hold them, and how they move from row to row."""

from collections.abc import Sequence

import pandas as pd

from sisframe.readers.tables.lists import split_list

MOST_NODES = 10_000
"""How many nodes get a column. A worksheet holds that many."""

_PREFIX, _SUFFIX = "investment[", "]"


def plan_columns(plans: Sequence[pd.Series | None]) -> pd.DataFrame:
    """Return a row for each plan and a column for each node, or for those that move most."""
    solved = {row: plan for row, plan in enumerate(plans) if plan is not None}
    by_node = pd.concat(solved, axis="columns", sort=False) if solved else pd.DataFrame()
    if len(by_node) > MOST_NODES:
        by_node = by_node.iloc[sorted(_by_movement(by_node)[:MOST_NODES])]
    labels = by_node.index.tolist()
    spell = str if len(set(map(str, labels))) == len(labels) else repr  # 1 is not "1"
    names = [f"{_PREFIX}{spell(label)}{_SUFFIX}" for label in labels]
    return by_node.set_axis(names).T.reindex(range(len(plans)))


def investments(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each node that is ever invested in, those that move most first."""
    names = [name for name in table.columns if str(name).startswith(_PREFIX)]
    by_node = table[names].T.set_axis([name[len(_PREFIX) : -len(_SUFFIX)] for name in names])
    by_node = by_node[(by_node > 0).any(axis="columns")]
    return by_node.iloc[_by_movement(by_node)]


def purchases(table: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each control that is ever bought, which is True where it is."""
    cells = table["bought"] if "bought" in table else [None] * len(table)
    sets = [split_list(cell) if isinstance(cell, str) else [] for cell in cells]
    names = list(dict.fromkeys(name for bought in sets for name in bought))
    return pd.DataFrame([[name in bought for bought in sets] for name in names], names, table.index)


def _by_movement(by_node: pd.DataFrame) -> list[int]:
    least, most = by_node.min(axis="columns").to_numpy(), by_node.max(axis="columns").to_numpy()
    ranks = pd.DataFrame({"range": most - least, "most": most})
    return ranks.sort_values(["range", "most"], ascending=False, kind="stable").index.tolist()
