import pandas as pd
import pytest

import sisframe as sf

EDGES = "source,target,rate,rate_low,rate_high\na,b,2,1,4\nb,a,1,,\n"
NODES = pd.DataFrame(
    {
        "node": ["a", "b"],
        **{"attack_rate": 1, "recovery_rate": 2, "kappa": 1},
        **{"loss": [40, 20], "Loss (low)": [10, 20], "Loss (high)": [160, 20]},
    }
)
FILES = "edges.csv --nodes nodes.csv"
DRAWS = f"{FILES} --draws 5 --fresh-draws 10 --tolerance 1e-3"
RANGES = {"loss": sf.Range([10, 20], [160, 20]), "rate": sf.Range([1, 1], [4, 1])}


@pytest.fixture
def write(run, tmp_path):
    """Replace the files by a small pair, and return the problem that they hold by default."""

    def write(nodes=NODES, edges=EDGES):
        (tmp_path / "edges.csv").write_text(edges)
        nodes.to_csv(tmp_path / "nodes.csv", index=False)
        network = sf.Network.from_edges([("a", "b", 2), ("b", "a", 1)])
        return sf.Problem(network, sf.PowerLaw(1), sf.LinearCost([40, 20]), sf.Scenario(1, 2))

    return write


def costs_of(result, ensemble):
    return pytest.approx(ensemble.evaluate(result["investment"]).costs.tolist(), rel=1e-12)


def test_columns_give_the_librarys_draws(run, write):
    ensemble = write().sample(draws=5, seed=3, **RANGES)
    result = run(f"solve {DRAWS} --seed 3 --json").json
    assert result["costs"] == costs_of(result, ensemble)
    assert result["total_cost"] == pytest.approx(ensemble.solve(fresh_draws=0).total_cost, 1e-3)
    assert result["cost_of_doing_nothing"] == pytest.approx(ensemble.evaluate(0).total_cost)
    assert (result["draws"], result["seed"], result["forecast"]["draws"]) == (5, 3, 10)


def test_factors_likely_values_and_common_errors(run, write):
    nodes = NODES.drop(columns="loss").assign(loss_likely=[40, 20])
    factors = dict.fromkeys(["attack_rate", "recovery_rate"], sf.Factor(2))
    pert = sf.Pert([10, 20], None, [160, 20])
    ensemble = write(nodes).sample(
        draws=5,
        common=["attack_rate", "kappa"],
        rate=RANGES["rate"],
        loss=pert,
        kappa=sf.Factor(3),
        **factors,
    )
    flags = "--factor 2 --factor kappa=3 --common attack-rate,kappa --objective worst"
    result = run(f"solve {DRAWS} {flags} --json").json
    assert result["costs"] == costs_of(result, ensemble)
    assert result["total_cost"] == max(result["costs"])


def test_evaluate_prices_both_plans_by_the_objective(run, write):
    ensemble = write().sample(draws=5, **RANGES)
    result = run(
        f"evaluate {FILES} --draws 5 --investment 1 --tail 0.6 --fresh-draws 0 --json"
    ).json
    assert result["total_cost"] == pytest.approx(ensemble.evaluate(1).costs.nlargest(2).mean())
    best = result["best"]
    assert (best["objective"], best["tail"], best["forecast"]) == ("tail", 0.6, None)
    assert result["excess"] == pytest.approx(result["total_cost"] - best["total_cost"])


def test_the_text_and_the_files(run, write, tmp_path):
    write()
    result = run(f"solve {DRAWS} --output plan.csv --save plan.json --report plan.html")
    for words in ("mean cost in 5 versions", "from 'rate_low', 'rate_high'", "On 10 fresh draws"):
        assert words in result.out
    saved = sf.load("plan.json")
    assert len(saved.ensemble) == 5
    assert pd.read_csv("plan.csv").investment.tolist() == pytest.approx(saved.investment.tolist())
    assert "fresh draws" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert run("verify plan.json --json").json["verified"]


@pytest.mark.parametrize("command", ["solve", "evaluate --investment 1"])
def test_ranges_without_draws_are_pointed_out(run, write, command):
    write(NODES.assign(temperature_high=30))
    (line,) = run(f"{command} {FILES}").err.splitlines()
    assert "'Loss (low)', 'Loss (high)', 'rate_low', 'rate_high' are not used" in line


def test_a_range_follows_its_estimates_column_and_no_other_goes_unnoticed(run, write):
    write(NODES.assign(impact=[40, 20], impact_low=[1, 2], impact_high=[3, 40]))
    result = run(f"solve {DRAWS} --loss impact --rate 2 --json")
    assert result.json["inputs"] == {"loss": "a 90% range, from 'impact_low', 'impact_high'"}
    assert "No draw uses 'Loss (low)', 'Loss (high)', 'rate_low', 'rate_high'" in result.err
    assert "loss of node 'a' is 40, outside its range of 1 to 3" in result.err


@pytest.mark.parametrize(
    ("files", "flags", "message"),
    [
        ({"nodes": NODES.assign(**{"Loss (low)": 99})}, "", "node 'b' has a low of 99 above"),
        ({"edges": EDGES + "b,a,1,9,2\n"}, "", "edge 'b' -> 'a' has a low of 10 above"),
        ({"nodes": NODES.assign(**{"Loss (low)": "few"})}, "", "nodes.csv, line 2"),
        ({"nodes": NODES.assign(kappa_low=0.5)}, "", "no column for its high, such as kappa_high"),
        ({}, "--factor los=2", "Did you mean 'loss'"),
        ({}, "--factor loss=2", "both give its error"),
        ({}, "--factor kappa", "NAME=NUMBER"),
        ({}, "--common kappa", "'kappa', which is not drawn"),
        ({}, "--tail 90", "from 0 to below 1"),
        ({}, "--tail 0.5 --objective worst", "Keep one"),
        ({}, "--option objective=worst", "Pass --objective"),
    ],
)
def test_an_error_names_its_cause(run, write, files, flags, message):
    write(**files)
    result = run(f"solve {DRAWS} {flags}")
    assert (result.code, result.out) == (1, "")
    assert message in result.err.splitlines()[-1]


def test_draws_and_their_flags_need_each_other(run):
    assert "needs something uncertain" in run(f"solve {FILES} --draws 5").error
    assert "--seed applies only to draws" in run(f"solve {FILES} --seed 0").error
