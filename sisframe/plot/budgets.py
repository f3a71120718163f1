"""The loss that remains at each level of spending."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from sisframe.plot import canvas
from sisframe.plot.canvas import ACCENT, FAINT, LITERAL, MUTED, PLAN
from sisframe.plot.wording import printable
from sisframe.solution import Evaluation

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def loss_against_budget(
    plans: Sequence[Evaluation],
    marked: Mapping[str, Evaluation],
    period: str,
    currency: str,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot each plan's loss against its spending, with two ``marked``: before and after."""
    ax = canvas.axes(ax)
    spending, loss = zip(
        *sorted((plan.spending, plan.expected_loss) for plan in plans), strict=True
    )
    # Where only whole controls differ, nothing lies between two plans.
    whole = all((plan._plan == plans[0]._plan).all() for plan in plans)
    style = "steps-post" if whole else "default"
    handles = ax.plot(spending, loss, "o-", color=MUTED, markersize=4, drawstyle=style)
    for plan, colour in zip(marked.values(), (ACCENT, PLAN), strict=True):
        handles += ax.plot(plan.spending, plan.expected_loss, "o", color=colour, markersize=9)
    ax.set_xlabel(f"Spending per {printable(period)}", **LITERAL)
    ax.set_ylabel(f"Expected loss per {printable(period)}", **LITERAL)
    ax.set_ylim(0, 1.08 * max(*loss, *(plan.expected_loss for plan in marked.values())) or 1)
    ax.locator_params(nbins=5)
    for axis in (ax.xaxis, ax.yaxis):
        canvas.money_ticks(axis, currency)
    ax.grid(color=FAINT)
    ax.set_title("Loss against budget", loc="left", pad=22)
    canvas.legend(ax, handles, ["Other budgets", *marked], ncols=3, **canvas.ABOVE)
    return ax
