"""The controls of a plan in words, and the limits that stand in their way."""

from collections.abc import Callable

from sisframe.messages import Formats, counted
from sisframe.plot.controls import savings
from sisframe.plot.wording import amount, printable
from sisframe.solution import Evaluation

HEADINGS = ["Control", "Decision", "Cost", "Otherwise"]


def why_not(result: Evaluation, control: object, money: Callable[[float], str] = amount) -> str:
    """Return the limits that adding or dropping a control would break, with rounded amounts."""
    return "; ".join(result._broken_limits(Formats(money, amount), control))


def controls_in_words(result: Evaluation, skipped: int) -> tuple[list[tuple[str, ...]], str]:
    """Return a row for each control bought and for so many others, and a sentence on the rest."""
    table = result.controls.assign(saving=savings)
    table = table.sort_values(["bought", "saving"], ascending=False, kind="stable")
    rows = []
    for row in table.head(len(result.bought) + skipped).itertuples():
        size, dearer = amount(abs(row.change)), row.change >= 0
        effect, link = (f"cost {size} more", "and") if dearer else (f"save {size}", "but")
        remark = f"{'Dropping' if row.bought else 'Adding'} it would {effect}"
        remark += f", {link} {why_not(result, row.Index)}" * bool(row.breaks)
        texts = row.Index, "buy" if row.bought else "skip", amount(row.cost), remark
        rows.append(tuple(map(printable, texts)))
    rest = len(table) - len(rows)
    return rows, f"Also skipped: {counted(rest, 'other control')}." if rest else ""
