import base64
import re
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import sisframe as sf
from sisframe.plot.wording import amount, at_least, at_most, percent, rough
from sisframe.report.decision import Decision

HOSTILE = '</th><script>alert("x")</script><img src=x>&amp;'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)


def pair(label="a", loss=10, **limits):
    network = sf.Network.from_edges([(label, "b", 1.0)])
    cost = sf.LinearCost({label: 0, "b": loss})
    return sf.Problem(network, sf.PowerLaw(10), cost, sf.Scenario({label: 0.1}, 0.1, **limits))


def test_the_page_is_self_contained_and_users_text_stays_text(tmp_path):
    pytest.importorskip("matplotlib")
    solution = pair(HOSTILE, group_budgets={HOSTILE: ([HOSTILE], 0.5)}).solve()
    sf.write_report(solution, tmp_path / "plan.html", title=HOSTILE)
    page = Page(tmp_path / "plan.html")
    assert page.texts.count(HOSTILE) == 3  # the title, the heading and the system
    assert not {"script", "link", "iframe"} & set(page.tags)
    assert len(page.links) >= 3
    for link in page.links:
        picture = ElementTree.fromstring(base64.b64decode(link.split("svg+xml;base64,")[1]))
        assert not [element for element in picture.iter() if element.tag.endswith("script")]


def test_units_stay_text_too(tmp_path):
    pytest.importorskip("matplotlib")
    sf.write_report(pair().solve(), tmp_path / "plan.html", currency="$<i>$", period="$\\frac{<i>")
    page = Page(tmp_path / "plan.html")
    assert "i" not in page.tags
    assert "Spending per $\\frac{<i>" in page.text


def test_the_decision_comes_first_and_plots_are_not_needed(tmp_path, no_matplotlib):
    # One system: the optimum spends 0.8 and is infected a tenth of the time, not half.
    network = sf.Network.from_edges([], nodes=["only"])
    problem = sf.Problem(network, sf.PowerLaw(10), sf.LinearCost(10), sf.Scenario(0.1, 0.1))
    with pytest.warns(sf.SisframeWarning, match="no plots"):
        sf.write_report(problem.solve(tolerance=1e-10), tmp_path / "plan.html")
    page = Page(tmp_path / "plan.html")
    order = [
        r"Spend 0\.8 on 1 of 1 system",
        r"costs 1\.8 in all: 64% less",
        "is proven optimal",
        r"Saving against doing nothing\s+3\.2",
        "knock-on loss",
        r"no plots.*pip install matplotlib",
        "mean-field",
        "Proven gap",
    ]
    assert re.search(".*".join(order), page.text, re.DOTALL)
    assert "img" not in page.tags


class Idle(sf.Solver):
    name = "idle"

    def solve(self, instance, settings):
        return sf.SolverResult(instance.min_investment, sf.Termination.TIME_LIMIT)


@pytest.mark.filterwarnings("ignore:The report has no plots")
def test_an_unproven_plan_is_not_called_optimal(tmp_path, no_matplotlib):
    sf.write_report(pair().solve(Idle()), tmp_path / "plan.html")
    text = Page(tmp_path / "plan.html").text
    for words in ("not proven optimal", "time limit was reached", "funds no system"):
        assert words in text


@pytest.mark.parametrize(
    ("limits", "reason"),
    [
        ({}, "knock-on loss"),
        ({"max_investment": {"a": 0.1}}, "knock-on loss, at its cap"),
        ({"min_investment": {"a": 50}}, "its floor"),
    ],
)
def test_the_reason_for_funding(limits, reason):
    top = Decision(pair(**limits).solve()).top(2).set_index("label")
    assert top.loc["a", "reason"] == reason


def test_floors_that_cost_more_than_they_save_are_not_called_a_saving():
    decision = Decision(pair(min_investment=50).solve())
    assert decision.saving_in_words == "more than doing nothing, which the floors rule out"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (amount(3400.27062, 8), "3400.2706"),
        (amount(1234567.8), "1,234,568"),
        (amount(9999.9), "10,000"),
        (amount(0.00012345, 2), "0.00012"),
        (amount(-2.5e-9), "-2.5e-9"),
        (amount(1e300), "1e+300"),
        (at_least(1.999999999), "1.9999999"),
        (at_most(1.01e-6), "1.1e-6"),
        (percent(0.99999), ">99.9%"),
        (percent(1e-9), "<0.01%"),
        (percent(0), "0%"),
        (rough(1_338_000, "$"), "$1.34M"),
        (rough(999_600, "EUR"), "1M EUR"),
        (rough(-9_996, "$"), "-$10k"),
        (rough(4817), "4,820"),
        (rough(0.8), "0.8"),
    ],
)
def test_numbers_read_well_and_bounds_round_outwards(text, expected):
    assert text == expected


def test_an_ensembles_page_speaks_of_its_versions_and_its_forecast(tmp_path):
    problem = sf.datasets.company()
    ensemble = problem.sample(rate=sf.Factor(3), loss=sf.Factor(3), draws=4)
    solution = ensemble.solve(objective="worst", tolerance=0.1, fresh_draws=20)
    sf.write_report(solution, tmp_path / "plan.html")
    text = Page(tmp_path / "plan.html").text
    nothing = max(version.evaluate(0).total_cost for version in ensemble.versions)
    cleared = [each.reservoirs["cleared"].all() for each in solution.evaluations]
    assert "as the worst cost over 4 versions" in text
    assert rough(nothing) in text
    assert f"On 20 fresh draws its mean cost is {rough(solution.forecast.cost)}" in text
    assert f"Clear in {percent(sum(cleared) / 4)} of the versions: legacy" in text
