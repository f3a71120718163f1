"""Where a register's counts and chances of spread cannot both be right, and what cures that."""

import numpy as np
import pandas as pd

from sisframe.errors import InputError
from sisframe.messages import counted, shown
from sisframe.readers.options import option
from sisframe.readers.registers.contents import Contents
from sisframe.readers.registers.fields import COST
from sisframe.registers.building import counts_of
from sisframe.registers.calibration import Reading
from sisframe.registers.estimates import Values

MEANINGS: dict[str, str] = {
    Reading.LOWER_SPREAD: "keeps the counts, and lowers the chances of spread into those systems",
    Reading.RAISE_COUNTS: "keeps the chances, and raises the counts to what spread brings",
    Reading.DIRECT_ATTACKS: "reads every count as direct attacks, and adds spread on top",
}

_MOST_NAMED = 50


def table(contents: Contents, values: Values) -> pd.DataFrame:
    """Return a row a contradiction: see :attr:`Register.contradictions`."""
    counts, names = counts_of(contents, values), np.array(contents.systems, dtype=object)
    order = np.argsort(counts.chance * counts.incidents[counts.source], kind="stable")
    main = dict(zip(counts.target[order].tolist(), counts.source[order].tolist(), strict=True))
    rows = np.flatnonzero(counts.contradicted)
    columns = {
        "incidents": counts.incidents[rows],
        "from_spread": counts.from_spread[rows],
        "main_source": [names[main[row]] for row in rows.tolist()],
        "loss_at_stake": ((counts.from_spread - counts.incidents) * values[COST])[rows],
    }
    frame = pd.DataFrame(columns, pd.Index(names[rows], name="system"))
    return frame.sort_values("loss_at_stake", ascending=False, kind="stable")


def usable_readings(contents: Contents, values: Values) -> list[Reading]:
    """Return the readings under which every incident goes back to an attack from outside."""
    counts = counts_of(contents, values)
    return [reading for reading in Reading if not counts.unexplained(counts.rates(reading)).any()]


def warning(contents: Contents, values: Values) -> str:
    """Name the contradictions and their cures, or return nothing if there are none."""
    found = table(contents, values)
    if found.empty:
        return ""
    system, (incidents, from_spread, source, _) = next(found.iterrows())
    return (
        f"The register contradicts itself at {counted(len(found), 'system')}, where spread alone "
        f"would cause more incidents than it counts: {_named(found.index.tolist())}. For one, "
        f"{shown(system)} counts {incidents:.3g} a year, but would get {from_spread:.3g}, most of "
        f"them from {shown(source)}. The counts were kept, and those chances lowered to fit. "
        f"Correct the counts or the chances, or choose a reading: {_cures(contents, values)}."
    )


def refuse_unexplained(contents: Contents, values: Values, reading: Reading) -> None:
    """Refuse a reading under which some systems only infect each other.

    The least spending would then end all their incidents, which no register means to say.
    """
    counts = counts_of(contents, values)
    if (rows := np.flatnonzero(counts.unexplained(counts.rates(reading)))).size:
        raise InputError(
            f"The register contradicts itself at {_named([contents.systems[i] for i in rows])}: "
            "spread among them would cause all the incidents that it counts, or more, so none "
            "could have begun with an attack from outside. Lower the chances of spread among them, "
            f"or choose a reading: {_cures(contents, values)}."
        )


def _cures(contents: Contents, values: Values) -> str:
    readings = usable_readings(contents, values)
    return "; ".join(f"{option('reconcile', str(each))} {MEANINGS[each]}" for each in readings)


def _named(systems: list[str]) -> str:
    more = len(systems) - _MOST_NAMED
    return ", ".join(map(shown, systems[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)
