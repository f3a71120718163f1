"""The page's figures, on problems that can be worked out by hand."""

import html
import re
import sys

import pytest

import sisframe as sf
from sisframe.report import outlook
from sisframe.report.comparison import Comparison

pytestmark = pytest.mark.filterwarnings("ignore:The report has no plots")

SYSTEMS = (
    "System,Owner,Incidents per year,Days to recover,Cost per incident,Current spend,"
    "Spend to halve the risk\n"
)


@pytest.fixture
def page(tmp_path, monkeypatch):
    """Return a page's text, with a bar after each cell."""
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)

    def page(solution, **options):
        sf.write_report(solution, tmp_path / "plan.html", **options)
        body = (tmp_path / "plan.html").read_text("utf-8").partition("<body>")[2]
        return html.unescape(re.sub("<[^>]*>", "", re.sub("</t[dh]>", "|", body)))

    return page


def register_of(folder, halve=10_000):
    """The shop's loss is 160,000 H / (H + more), so that 30,000 more is best at H = 10,000."""
    rows = f"Shop,Sales,2,0.001,$80000,$5000,${halve}\nWiki,<i>IT,1,0.001,$20000,$1000,\n"
    (folder / "systems.csv").write_text(SYSTEMS + rows)
    return sf.read_register(folder / "systems.csv")


def apart(names="ab", **limits):
    """Each system loses 10 / (2 + 10 s), so that 0.8 is best."""
    network = sf.Network.from_edges([], nodes=list(names))
    return sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(10), sf.Scenario(0.1, 0.1, **limits))


def test_a_registers_page_compares_with_today(page, tmp_path):
    register = register_of(tmp_path)
    text = page(register.problem.solve(tolerance=1e-10), register=register)
    for words in (
        "Spend $30k more per year: raise spending on 1 system.",
        "from $180k to $60k, so the plan saves $90k",
        "Shop|+$30k|$5,000 → $35k|$160k → $40k|",
        "Sales|$5,000 → $35k|$160k → $40k|<i>IT|$1,000|$20k|All|$6,000 → $36k|$180k → $60k|",
        "Cost per incident: Shop|+$4,000|",
        *register.assumptions,
    ):
        assert words in text
    assert "doing nothing" not in text.lower()


def test_a_registers_problem_alone_is_still_compared_with_today(page, tmp_path):
    text = page(register_of(tmp_path).problem.solve())
    assert "from 180k to 60k" in text
    assert "without its register" in text


def test_the_effect_of_the_spend_to_halve_is_that_of_reading_the_register_again(tmp_path):
    low, solution, high = (register_of(tmp_path, h).problem.solve() for h in (9990, 10000, 10010))
    found = outlook.estimates(Comparison.of(solution, None, None)).set_index("input")
    slope = (high.total_cost - low.total_cost) / 0.002
    assert found.loc["spend_to_halve", "effect"] == pytest.approx(slope, rel=0.01)


def test_contradictions_are_named_before_any_advice(page, tmp_path):
    register_of(tmp_path)
    (tmp_path / "links.csv").write_text("From system,To system,Chance of spread\nShop,Wiki,0.9\n")
    with pytest.warns(sf.SisframeWarning, match="contradicts"):
        register = sf.read_register(tmp_path / "systems.csv", tmp_path / "links.csv")
    solution = register.problem.solve()
    top, _, rest = page(solution, register=register).partition("What to do")
    assert "contradicts itself at 1 system" in top
    assert "Wiki|1|1.8|$16k|Shop|" in rest
    with pytest.raises(sf.InputError, match="another reading"):
        page(solution, register=register.replace(reconcile="direct-attacks"))


def test_a_plan_of_ones_own_is_raised_and_cut(page):
    text = page(apart("abc").solve(tolerance=1e-10), today=[0.3, 1.8, 0.5], top=1)
    assert re.search(r"Raise.*a\|\+0\.5\|.*1 other system, with \+0\.3.*Cut.*b\|-1\|", text, re.S)
    assert "Spending|2.6|2.4|-0.2|" in text


def test_a_plan_that_is_best_already_or_breaks_a_limit_is_called_so(page):
    assert "Keep your plan as it is" in page(apart().solve(), today=0.8)
    text = page(apart(budget=1).solve(), today=0.8)
    assert "The limits rule out your plan" in text
    assert "Extra cost against your plan" in text


def test_broken_limits_are_rounded_and_say_what_rounding_hides(page):
    network, control = sf.Network.from_edges([], nodes=["a"]), sf.Control("Wall", 500_200, loss=0)
    scenario = sf.Scenario(1, 1, budget=500_000)
    problem = sf.Problem(network, sf.PowerLaw(1e-9), sf.LinearCost(1e7), scenario, [control])
    text = page(problem.solve(), today=612_345, currency="$")
    assert "|it spends $500k against the total budget of $500k (off by $200)|" in text
    assert "your plan: it spends $612k against the total budget of $500k." in text


def test_a_cost_that_is_not_separable_is_listed_by_investment(page):
    class Team(sf.CostModel):
        def spending(self, s):
            return s.sum() + 1e-9 * s.sum() ** 2

    text = page(apart().replace(cost=Team(10)).solve(), today=[0, 1.8])
    assert "System|By|Investment|" in text
    assert "a|+0.8|0 → 0.8|" in text


def test_the_budget_curve_is_the_closed_form_also_beyond_the_budget():
    plans = outlook.budget_curve(apart(budget=1).solve()).plans
    assert len(plans) == 9
    assert [plans[0].spending, plans[-1].spending] == pytest.approx([1.6, 0], abs=0.1)
    for plan in plans:
        assert plan.expected_loss == pytest.approx(20 / (2 + 5 * plan.spending), rel=0.01)


def test_the_random_process_is_set_against_the_mean_field_at_the_top(page):
    solution = sf.datasets.company().solve()
    text = page(solution)
    top = text.partition("What to do")[0]
    assert "would soon die out" in top
    simulated = re.search(r"the loss goes from ([\d,]+)", top)[1]
    assert float(simulated.replace(",", "")) == pytest.approx(3766.39, rel=0.02)  # the exact chain
    assert text == page(solution)


def test_work_that_would_take_too_long_is_left_out_with_a_word(page):
    text = page(apart(range(6000)).replace(attack_rate=100, recovery_rate=100).solve())
    assert "The range of outcomes is left out" in text
    assert "The loss under other budgets is left out" in text
    assert len(text) < 10_000
