"""The controls of a plan in words, as the terminal lists them."""

from sisframe.messages import counted
from sisframe.plot.controls import savings
from sisframe.plot.wording import amount, printable
from sisframe.solution import Evaluation

HEADINGS = ["Control", "Decision", "Cost", "Otherwise"]


def controls_in_words(result: Evaluation, skipped: int) -> tuple[list[tuple[str, ...]], str]:
    """Return a row for each control bought and for so many others, and a sentence on the rest."""
    table = result.controls.assign(saving=savings)
    table = table.sort_values(["bought", "saving"], ascending=False, kind="stable")
    rows = []
    for row in table.head(len(result.bought) + skipped).itertuples():
        size, dearer = amount(abs(row.change)), row.change >= 0
        effect, link = (f"cost {size} more", "and") if dearer else (f"save {size}", "but")
        remark = f"{'Dropping' if row.bought else 'Adding'} it would {effect}"
        remark += f", {link} {row.breaks}" * bool(row.breaks)
        texts = row.Index, "buy" if row.bought else "skip", amount(row.cost), remark
        rows.append(tuple(map(printable, texts)))
    rest = len(table) - len(rows)
    return rows, f"Also skipped: {counted(rest, 'other control')}." if rest else ""
