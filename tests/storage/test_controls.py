import json

import pytest

import sisframe as sf
from tests.controlled import office


@pytest.fixture
def saved(tmp_path):
    problem = office(max_investment=None, budget=70)
    extra = sf.Control("All", 9, rate=0.9, breach=[1, 1, 0.5, 1], paid_by=["vpn"])
    problem = problem.replace(controls=[*problem.controls, extra])
    solution = problem.solve(warm_start=problem.evaluate(1, ["Cloud"]))
    sf.save(solution, tmp_path / "plan.json")
    return solution, tmp_path / "plan.json"


def test_a_solution_with_controls_comes_back_and_verifies(saved):
    solution, path = saved
    loaded = sf.load(path)
    assert loaded.problem == solution.problem
    assert loaded.bought == solution.bought != ()
    assert repr(loaded) == repr(solution)
    assert loaded.certificate.verify()


@pytest.mark.parametrize(
    ("bought", "error"), [(["Cloud"], sf.CertificateError), (["nothing"], sf.InputError)]
)
def test_another_set_is_refused(saved, bought, error):
    _, path = saved
    document = json.loads(path.read_text())
    document["solution"]["bought"] = bought
    path.write_text(json.dumps(document))
    with pytest.raises(error):
        sf.load(path).certificate.verify()
