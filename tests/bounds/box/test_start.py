"""The start lies below every optimum, and far above where the lower end would begin."""

import numpy as np
import pytest

import sisframe as sf
from sisframe.bounds.box.ends import whole_box
from sisframe.bounds.box.start import raise_lower_end
from sisframe.bounds.stopping.effort import Effort
from tests.bounds.parts import exposed_model, subproblem_for


@pytest.mark.parametrize("seed", range(24))
def test_the_start_lies_below_a_local_optimum(seed):
    model = exposed_model(seed, decades=0)
    model.attack[1:] = 0 if (model.rates[1:, 0] > 0).all() else model.attack[1:]
    reduced, subproblem = subproblem_for(model)
    box = whole_box(reduced, subproblem)
    box.p_low[:] = 0
    assert raise_lower_end(reduced, subproblem, box, Effort(sf.Settings()))
    plan = model.problem().solve("rgm").investment.to_numpy()
    p = model.equilibrium(plan)[reduced.layout.order]
    assert (box.p_low <= p).all()
    assert np.median(box.p_low / p) > 1e-3
