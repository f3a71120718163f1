import math
import sys

import pytest

ca = pytest.importorskip("casadi")
pytest.importorskip("pyomo")

from sisframe.solvers.ipopt.catalogue import catalogue  # noqa: E402


def ipopt_takes(name, value):
    x = ca.SX.sym("x")
    try:
        ca.nlpsol("toy", "ipopt", {"x": x, "f": x**2}, {"ipopt": {name: value}})
    except RuntimeError:
        return False
    return True


def trials(option):
    if option.kind == "string":
        return [option.choices[-1].upper(), "nonsense"]
    ends = [end for end in (option.least, option.most) if math.isfinite(end)] or [0]
    if option.kind == "integer":
        return [int(end) + step for end in ends for step in (-1, 0, 1)]
    return [math.nextafter(end, towards) for end in ends for towards in (-1e300, end, 1e300)]


def test_values_are_judged_as_ipopt_judges_them():
    # One option of each form. Those that take any text would name files to write.
    forms = {option: name for name, option in catalogue().items() if "*" not in option.choices}
    assert len(forms) > 30
    for option, name in forms.items():
        for value in trials(option):
            assert (option.fault(value) is None) == ipopt_takes(name, value), (name, value)


def test_it_is_read_in_silence_and_with_stdout_in_place(monkeypatch, capfd, tmp_path):
    stdout, nlpsol, seen = sys.stdout, ca.nlpsol, []
    monkeypatch.setattr(ca, "nlpsol", lambda *call: seen.append(sys.stdout) or nlpsol(*call))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ipopt.opt").write_text("print_options_mode text\nno_such_option 1\n")
    assert catalogue.__wrapped__()["max_iter"].kind == "integer"
    assert seen == [stdout]
    assert capfd.readouterr() == ("", "")
