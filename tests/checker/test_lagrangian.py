"""The checker counts no more curvature than the edges have, whatever v and top it is given."""

import numpy as np
import pytest

from sisframe.certificate.checking import _statement
from sisframe.checker.curves import Curves
from sisframe.checker.graph import Graph
from sisframe.checker.lagrangian import Groups, Lagrangian
from tests.curved import CORNERS, SHARES, excess, pair

ONES = np.ones((1, 2))


def lagrangian(model, leader, point, p_high, p_low):
    statement = _statement(model.problem().instance)
    graph, curves = Graph(statement), Curves.around(statement)[1]
    groups = Groups(graph, curves, np.array(leader))
    return Lagrangian(graph, curves, groups, np.array([[p_high], [p_low]]), point[None])


@pytest.mark.parametrize(("point", "top"), CORNERS)
@np.errstate(all="ignore")
def test_one_edge_gives_no_more_than_it_has(point, top):
    terms = lagrangian(pair(), [0, 1], point, top, 1e-9 * top)
    for v in SHARES:
        for claimed in (top, 0 * top, np.nan * top):
            assert excess(terms._curvature(ONES, v[None], claimed[None])[0], point, top) <= 0
    assert terms._curvature(ONES, np.array([[1, 2.0]]), top[None])[0, 1] > 0


@np.errstate(all="ignore")
def test_a_component_that_may_be_cleared_gets_none():
    model, ones = pair(), ONES[0]
    model.rates, model.attack = model.rates + model.rates.T, 0 * ones
    terms = lagrangian(model, [0, 0], ones, ones, 0 * ones)
    assert not terms._curvature(ONES, np.array([[1, 2.0]]), ONES).any()
