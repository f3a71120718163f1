import numpy as np
import pytest

import sisframe as sf
from sisframe.plot.canvas import detached_axes


@pytest.mark.parametrize("log", [False, True])
def test_each_curve_is_the_share_of_periods_above_an_amount(log):
    problem = sf.datasets.company()
    runs = {"$today": problem.simulate(0, 300), "_plan": problem.simulate(50, 300)}
    ax = sf.plot.exceedance(runs, log=log, ax=detached_axes())
    for line, run in zip(ax.lines[::2], runs.values(), strict=True):
        amounts, chances = line.get_data()
        assert np.array(chances) == pytest.approx((run.losses > amounts[:, None]).mean(axis=1))
    assert [text.get_text().split(":")[0] for text in ax.get_legend().get_texts()] == list(runs)
    ax.figure.draw_without_rendering()


def test_a_run_without_losses_is_drawn_and_anything_else_is_refused():
    problem = sf.datasets.company().replace(attack_rate=0, reservoirs="clean")
    ax = sf.plot.exceedance(problem.simulate(periods=10), ax=detached_axes())
    assert not np.any(ax.lines[0].get_ydata())
    with pytest.raises(sf.InputError, match="simulate returns"):
        sf.plot.exceedance(problem.evaluate())
