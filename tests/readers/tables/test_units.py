import warnings

import pandas as pd
import pytest

import sisframe as sf


def problem(column, **uses):
    network = sf.Network.from_edges([("a", "b", 1)]).with_attributes(**{column: 2.0})
    loss = uses.pop("loss", 1)
    scenario = sf.Scenario(**{"attack_rate": 1, "recovery_rate": 1, **uses})
    return sf.Problem(network, sf.PowerLaw(1), sf.LinearCost(loss), scenario)


@pytest.mark.parametrize(
    ("parameter", "column", "said"),
    [
        ("recovery_rate", "Days to recover", "length of time"),
        ("recovery_rate", "recovery_hours", "length of time"),
        ("recovery_rate", "MTTR", "length of time"),
        ("attack_rate", "daysBetweenAttacks", "length of time"),
        ("loss", "Cost per incident (likely)", "per incident"),
        ("loss", "cost/incident", "per incident"),
    ],
)
def test_a_column_in_other_units_is_warned_of_and_never_suggested(parameter, column, said):
    with pytest.warns(sf.SisframeWarning, match=f"used as {parameter}.*{said}.*sisframe plan"):
        problem(column, **{parameter: column})
    with pytest.raises(sf.InputError, match="sisframe plan") as caught:
        problem(column, **{parameter: column[:-1]})
    assert "Did you mean" not in str(caught.value)


@pytest.mark.parametrize(
    "column", ["Incidents per year", "loss_per_day", "cost/hour", "attacks in 30 days", "1/days"]
)
def test_a_column_per_unit_time_is_not(column):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem(column, loss=column, attack_rate=column, recovery_rate=column)
    assert caught == []


def test_a_chance_of_spread_is_no_rate():
    edges = pd.DataFrame({"from": ["a"], "to": ["b"], "Chance of spread": [0.5]})
    with pytest.warns(sf.SisframeWarning, match="used as rate.*a chance"):
        sf.Network.from_pandas(edges, rate="chance of spread")
