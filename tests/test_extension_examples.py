"""What extension authors read and copy: the examples, the plugins and their pages."""

import ast
import importlib
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import sisframe as sf
from sisframe.testing import model_rules, solver_rules
from tests.cases import load_case

ROOT = Path(__file__).resolve().parents[1]
PUBLIC_MODULES = ["sisframe", "sisframe.testing", "sisframe.plot", "sisframe.datasets"]
PLUGIN_FILES = sorted(
    path for folder in ("sisframe_*", "tests") for path in ROOT.glob(f"plugins/*/{folder}/*.py")
)


def run_example(name):
    return runpy.run_path(str(ROOT / "examples" / name))["main"]()


def test_family_example():
    sound, stepped = run_example("custom_family.py")
    assert sound.status == "optimal"
    assert {item.status for item in sound.certificate.assumptions} == {"sampled"}
    assert "log-convex" in " ".join(stepped.notes)
    assert stepped.status == "optimal"
    assert stepped.certificate.verify()


class Hyperbola(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + self.kappa * s)


class Logistic(sf.BreachModel):
    def probability(self, s):
        return 1 / (1 + np.exp(self.steepness * (s - self.middle)))


@pytest.mark.parametrize("solver", ["bracket", "rgm", "ipopt", "relaxation"])
def test_five_lines_do_what_the_built_in_family_does(solver):
    problem, reference = load_case("budget")
    solution = problem.replace(breach=Hyperbola(kappa="kappa")).solve(solver)
    assert 0.99 <= solution.certificate.lower_bound / reference.optimum <= 1 + 1e-9
    if solver != "relaxation":
        assert solution.total_cost == pytest.approx(reference.optimum, rel=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_logistic_family_never_gets_a_false_bound(seed):
    generator, size = np.random.default_rng(seed), 2 + seed % 2
    rates = generator.uniform(0, 1, (size, size)) * (1 - np.eye(size))
    attack, loss, steepness, middle = generator.uniform(
        [0.01, 1, 2, 0.3], [0.3, 6, 12, 1.5], (size, 4)
    ).T
    budget = 1.5 if seed % 3 == 0 else np.inf

    axis = np.linspace(0, 3, {2: 121, 3: 25}[size])
    plans = np.stack(np.meshgrid(*[axis] * size), -1).reshape(-1, size)
    plans = plans[plans.sum(axis=1) <= budget]
    q, p = 1 / (1 + np.exp(steepness * (plans - middle))), np.ones(plans.shape)
    for _ in range(100):  # from above, so that no plan is priced too low
        breaches = q * (attack + p @ rates)
        p = breaches / (breaches + 0.1)
    best = (plans.sum(axis=1) + p @ loss).min()

    problem = sf.Problem(
        sf.Network.from_adjacency(rates),
        Logistic(steepness=steepness, middle=middle),
        sf.LinearCost(loss),
        sf.Scenario(attack, 0.1, budget=budget),
    )
    for solver in ("bracket", "rgm", "ipopt", "relaxation"):
        certificate = problem.solve(solver).certificate
        assert 0 < certificate.lower_bound <= best * (1 + 1e-12)
        assert "failed" in {item.status for item in certificate.assumptions}


def test_a_table_is_refused_by_ipopt_with_the_method_to_add():
    class Table(sf.BreachModel):
        def probability(self, s):
            return np.interp(s, [0, 10, 100], [1, 0.5, 0.2])

    with pytest.raises(sf.SolverError, match="expression"):
        sf.datasets.company().replace(breach=Table()).solve("ipopt")


def test_solver_example():
    table = run_example("custom_solver.py")
    assert table.loc["slsqp", "total_cost"] == pytest.approx(table.loc["bracket", "total_cost"])


@pytest.mark.parametrize(
    "readme", sorted(ROOT.glob("plugins/*/README.md")), ids=lambda p: p.parent.name
)
def test_plugin_readme_runs(readme, capsys):
    exec("".join(re.findall(r"```python\n(.*?)```", readme.read_text(), re.DOTALL)), {})
    printed = capsys.readouterr().out
    assert printed
    assert "failed" not in printed


def private_uses(source):
    """Yield the names in some source that sisframe does not promise."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.ImportFrom):
            names = [(node.module or "", alias.name) for alias in node.names]
        elif isinstance(node, ast.Import):
            names = [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.Attribute):
            owner = ast.unparse(node.value)
            names = [("sisframe", node.attr)] if owner in ("sf", "sisframe") else []
            # A named tuple's _replace is public, in spite of its underscore.
            if re.fullmatch(r"_[^_].*", node.attr) and owner != "self" and node.attr != "_replace":
                yield node.attr
        for module, name in names:
            if module.partition(".")[0] == "sisframe" and not is_public(module, name):
                yield name or module


def is_public(module, name):
    return module in PUBLIC_MODULES and name in (None, *importlib.import_module(module).__all__)


@pytest.mark.parametrize(
    "path", [*PLUGIN_FILES, *sorted(ROOT.glob("examples/custom_*.py"))], ids=lambda path: path.name
)
def test_only_public_names_are_used(path):
    assert list(private_uses(path.read_text())) == []


@pytest.mark.parametrize(
    "source",
    [
        "from sisframe.model.instance import Instance",
        "from sisframe import running",
        "import sisframe.bounds",
        "sf.dynamics.adjoint",
        "instance.breach._power_form()",
    ],
)
def test_a_private_name_would_be_noticed(source):
    assert list(private_uses(source))


def test_scip_shares_no_dynamics_with_sisframe():
    sources = [path.read_text() for path in PLUGIN_FILES if path.parent.name == "sisframe_scip"]
    assert sources
    assert not re.search(r"sf\.(equilibrium|total_cost|gradient|\w+_expressions)", "".join(sources))


def quoted_words(page):
    text = re.sub(r"```.*?```", "", (ROOT / "docs" / page).read_text(), flags=re.DOTALL)
    return set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", text))))


@pytest.mark.parametrize(
    ("page", "rules"),
    [
        ("extending-models.md", model_rules.BREACH_RULES + model_rules.COST_RULES),
        ("extending-solvers.md", solver_rules.RULES),
    ],
)
def test_every_check_is_documented(page, rules):
    assert {rule.__name__ for rule in rules} <= quoted_words(page)
