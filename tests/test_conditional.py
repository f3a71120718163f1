"""Wherever a status is shown, it says whether the proof rests on samples alone."""

import json
import math

import numpy as np
import pandas as pd
import pytest

import sisframe as sf
from sisframe.cli import solves, views
from sisframe.report.decision import Decision
from tests.networks import plain_problem, ring


class Opaque(sf.BreachModel):
    def probability(self, s):
        return 0.1 + 0.9 * math.exp(-s)


class Recorded(sf.BreachModel):
    def probability(self, s):
        return 0.1 + 0.9 * np.exp(-s)


@pytest.mark.parametrize("family", [Opaque, Recorded])
def test_every_status_says_whether_its_proof_is_conditional(family, tmp_path, capsys):
    problem, expected = plain_problem(ring(3), 0.5, loss=20, breach=family()), family is Opaque
    solution, table = problem.solve(), sf.compare(problem, ["bracket"])
    assert solution.status == table["status"].item() == "optimal"
    assert views.decision_data(Decision(solution), {})["conditional"] is expected
    assert table.get("conditional", pd.Series([False])).item() == expected

    sf.save(solution, tmp_path / "saved.json")
    assert json.loads((tmp_path / "saved.json").read_text())["solution"]["conditional"] is expected
    loaded = sf.load(tmp_path / "saved.json", breach=family)
    assert loaded.certificate.verify()
    sf.write_report(solution, tmp_path / "report.html")
    solves.show_solves(table.reset_index().assign(notes=None), ["solver"], ["status"])
    shown = (
        repr(loaded).splitlines()[1],
        repr(solution.certificate),
        views.status_in_words(solution),
        " ".join(solution.notes),
        (tmp_path / "report.html").read_text().partition("proven optimal")[2][:40],
        capsys.readouterr().out,
    )
    assert ["conditional" in text for text in shown] == [expected] * len(shown)
