"""A simulation in words."""

import math

from sisframe.messages import counted
from sisframe.plot.wording import amount, percent
from sisframe.simulation.result import Simulation

WHY_LOWER = (
    "The mean field treats neighbours as infected independently, so it overstates spread and never "
    "lets an outbreak die out by chance."
)


def difference_in_words(run: Simulation) -> str:
    """Say how the random process differs from the mean field, and why."""
    gap, error = run.mean_field_loss - run.expected_loss, run.standard_error
    expected = f"The mean field, which plans are solved in, expects {amount(run.mean_field_loss)}"
    if not math.isfinite(error):
        return f"{expected}."
    if gap <= 2 * error:
        return f"{expected}. This simulation shows no lower loss than that."
    table = run.to_frame()
    died_out = ((table["mean_field_loss"] > 0) & (table["infection"] == 0)).sum()
    never = f" It also counts losses at {counted(int(died_out), 'system')} that had no incident."
    return (
        f"{expected}, and the process lost {percent(gap / run.mean_field_loss)} less here. "
        f"{WHY_LOWER}{never if died_out else ''}"
    )
