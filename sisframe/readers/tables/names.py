"""Column names, however they are capitalised or spaced."""

import re
from collections.abc import Hashable, Iterable, Sequence

from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown
from sisframe.readers.options import option

PARAMETERS = (
    "attack_rate",
    "recovery_rate",
    "loss",
    "kappa",
    "beta",
    "min_investment",
    "max_investment",
    "price",
    "baseline",
)

# Each in order of preference.
SOURCES = ("source", "src", "from", "sourceid", "sourcenode", "fromnodeid", "fromnode", "fromid")
TARGETS = (
    *("target", "dst", "dest", "destination", "tgt", "to"),
    *("targetid", "targetnode", "tonodeid", "tonode", "toid"),
)
LABELS = ("node", "id", "nodeid", "label", "name", "nodename", "system", "host", "hostname")

_IGNORED = re.compile(r"^[#%]|[\s_.\-\u200b]+")
_BY_POSITION = re.compile(r"column([1-9][0-9]{0,8})")


def key(name: Hashable) -> str:
    """Reduce ``Attack Rate``, ``attack_rate`` and ``AttackRate`` to one spelling."""
    return _IGNORED.sub("", str(name)).casefold()


def find(names: Sequence[Hashable], wanted: Iterable[Hashable], place: str) -> int | None:
    """Return the position of the first wanted name that is there. It must be there only once."""
    keys = [key(name) for name in names]
    for word in wanted:
        found = [i for i, known in enumerate(keys) if known == key(word)]
        if len(found) > 1:
            raise InputError(
                f"{place} has more than one column for {shown(word)}: "
                f"{listed(names[i] for i in found)}. Rename or remove all but one."
            )
        if found:
            return found[0]
    return None


def find_given(names: Sequence[Hashable], given: Hashable, place: str) -> int | None:
    """Find a column that the user named, exactly, loosely or by position as in ``column3``."""
    if names.count(given) == 1:
        return names.index(given)
    found = find(names, [given], place)
    position = _BY_POSITION.fullmatch(key(given))
    if found is None and position and int(position[1]) <= len(names):
        return int(position[1]) - 1
    return found


def require(names: Sequence[Hashable], given: Hashable, name: str, place: str) -> int:
    """Find the column that the option ``name`` names, or say which there are."""
    found = find_given(names, given, place)
    if found is None:
        raise InputError(
            f"{place} has no column {shown(given)}, which {option(name)} names. "
            f"It has {listed(names) or 'none'}.{suggest(given, names)}"
        )
    return found


def ends(source: str | None, target: str | None) -> tuple[Sequence[str], Sequence[str]]:
    """Return the names to look for as the two ends of an edge."""
    return SOURCES if source is None else [source], TARGETS if target is None else [target]


def has_all(cells: Iterable[Hashable], groups: Iterable[Iterable[str]]) -> bool:
    """Tell whether a row holds a name from every group."""
    keys = set(map(key, cells))
    return all(not keys.isdisjoint(map(key, group)) for group in groups)


def fill_unnamed(cells: Sequence[str]) -> list[str]:
    """Name each column without a heading after its position."""
    return [cell or f"column{i}" for i, cell in enumerate(cells, start=1)]
