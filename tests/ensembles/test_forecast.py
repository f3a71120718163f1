"""The cost on fresh draws, against integrals over the distribution."""

import numpy as np
import pytest
from scipy import stats

import sisframe as sf
from tests.studies.lone import KAPPA, LOSS, RECOVERY, least_cost, lone_problem

SPREAD = np.log(3) / stats.norm.ppf(0.95)


def sampled(**options):
    return lone_problem().sample(loss=sf.Factor(3), draws=5, **options)


def true_costs(plan):
    """The cost at evenly spaced quantiles of the loss, from the least."""
    s, losses = (
        plan.investment["a"],
        stats.lognorm(SPREAD, scale=LOSS).ppf(np.arange(0.5, 1e5) / 1e5),
    )
    return s + losses / (1 + RECOVERY * (1 + KAPPA * s))


@pytest.mark.parametrize(
    ("objective", "beyond"), [("mean", 0), ("worst", 0), (sf.Tail(0.8), 80_000)]
)
def test_both_plans_are_forecast_within_their_standard_errors(objective, beyond):
    solution = sampled().solve(objective=objective, fresh_draws=150)
    forecast = solution.forecast
    own, point = (true_costs(plan)[beyond:].mean() for plan in (solution, forecast.point_solution))
    assert forecast.draws == 150
    assert forecast.point_solution.total_cost == pytest.approx(least_cost())
    assert abs(forecast.cost - own) < 3 * forecast.standard_error < 0.4 * own
    assert abs(forecast.point_plan_cost - point) < 3 * forecast.point_plan_standard_error
    assert abs(forecast.saving - (point - own)) < 3 * forecast.saving_standard_error
    assert not forecast.costs["plan"].isin(solution.costs).any()
    assert "on fresh draws" in repr(solution)


@pytest.mark.parametrize("objective", ["mean", sf.Tail(0.8)])
def test_a_standard_error_is_the_spread_of_repeated_forecasts(objective):
    random = np.random.default_rng(0)
    forecasts = [
        sf.Forecast(objective=objective, point_solution=None, _costs=costs, _point_costs=costs)
        for costs in random.lognormal(0, 0.5, (400, 500))
    ]
    spread = np.std([forecast.cost for forecast in forecasts])
    assert np.mean([f.standard_error for f in forecasts]) == pytest.approx(spread, rel=0.1)


def test_too_few_or_unusable_fresh_draws_lose_no_plan():
    few = sampled().solve(objective=sf.Tail(0.9), fresh_draws=20)
    assert few.forecast is None
    assert "it takes 100 fresh draws" in few.notes[-1]
    ensemble = sf.Ensemble([lone_problem()], fresh_draws=lambda count: [sf.datasets.company()])
    with pytest.warns(sf.SisframeWarning, match="Fresh draw 0 has other nodes"):
        assert ensemble.solve().status == "optimal"


def test_ctrl_c_keeps_the_fresh_draws_so_far():
    def draws(count):
        yield from sampled().versions * 3
        raise KeyboardInterrupt

    solution = sf.Ensemble([lone_problem()], fresh_draws=draws).solve()
    assert (solution.forecast.draws, solution.termination) == (15, "interrupted")
