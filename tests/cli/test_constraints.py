import pandas as pd
import pytest

import sisframe as sf
from sisframe.cli.flags.constraints import constraint_of

NETWORK = sf.Network.from_edges(
    [("web-1", "db", 1), ("db", "a - b", 1), ("a", "b", 1)],
    nodes=pd.DataFrame(
        {"team": ["shop", "shop", "lab", "lab", "lab - db"]}, ["web-1", "db", "a - b", "a", "b"]
    ),
)


@pytest.mark.parametrize(
    ("text", "coefficients", "lower", "upper"),
    [
        ("web-1 - 2*db >= 0", {"web-1": 1, "db": -2}, 0, None),
        ("-db + 0.5 * a<=1,500", {"db": -1, "a": 0.5}, None, 1500),
        ("team:shop + db = 2k", {"web-1": 1, "db": 2}, 2000, 2000),
        ("total - db - a - team:shop >= -1", {"db": -1, "a - b": 1, "b": 1}, -1, None),
    ],
)
def test_the_text_is_read_as_written(text, coefficients, lower, upper):
    assert constraint_of(text, NETWORK) == sf.LinearConstraint(coefficients, lower, upper, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("db > 1", "not one comparison"),
        ("1 <= db <= 2", "not one comparison"),
        ("db >= a", "'a' is not a number"),
        ("db-a >= 0", "spaces around"),
        ("2 db >= 0", "after a coefficient"),
        ("db*2 >= 0", "before \\* is not a number"),
        ("a - b >= 0", "reads as a formula"),
        ("team:lab - db >= 0", "the group 'lab - db' reads as a formula"),
        ("a >= 2b", "multiple of the system 'b'"),
        ("a >= 0.5 b", "multiple of the system 'b'"),
        ("team:shpo >= 0", "no system has 'shpo'"),
        ("db >= 30%", "share"),
    ],
)
def test_a_doubtful_text_is_refused(text, message):
    with pytest.raises(sf.InputError, match=message):
        constraint_of(text, NETWORK)


def test_solve_keeps_and_prices_a_constraint(run):
    text = "wiki - 0.1*total >= 0"
    found = run(f"solve edges.csv --nodes nodes.csv --constraint '{text}' --json").json
    assert found["status"] == "optimal"
    assert found["investment"]["wiki"] == pytest.approx(0.1 * sum(found["investment"].values()))
    assert found["constraint_prices"][text] < 0
