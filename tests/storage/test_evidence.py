"""The evidence in a saved file: it survives, and nothing done to it gives a false bound."""

import json
from pathlib import Path

import pytest

import sisframe as sf
from tests.oracle import random_model
from tests.storage.test_damage import edited

FOLDER = Path(__file__).parent
EVIDENCE = ("solution", "certificate", "proof", "evidence")


@pytest.fixture
def document():
    # Never write this sample again: every later version must read these bytes.
    return json.loads((FOLDER / "version-2" / "search.json").read_text())


@pytest.fixture
def load(tmp_path):
    def load(document):
        (tmp_path / "file.json").write_text(json.dumps(document))
        return sf.load(tmp_path / "file.json")

    return load


def test_a_loaded_certificate_proves_exactly_what_the_original_did(tmp_path):
    solution = random_model(199).problem().solve()
    sf.save(solution, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 2
    checked = sf.load(tmp_path / "plan.json").certificate.check()
    assert checked == solution.certificate.check()
    assert checked.confirmed


@pytest.mark.parametrize(
    ("name", "cost", "bought", "confirmed"),
    [
        ("constraints", 1.95202047, [], False),
        ("controls", 0.84614879, ["MFA", "Segment"], False),
        ("curvature", 1.94755494, [], True),
        ("ensemble", 2.04237424, [], False),
    ],
)
def test_each_kind_of_version_2_opens_and_verifies(name, cost, bought, confirmed):
    solution = sf.load(FOLDER / "version-2" / f"{name}.json")
    assert solution.total_cost == pytest.approx(cost, rel=1e-8)
    assert list(solution.bought) == bought
    assert solution.certificate.verify()
    assert solution.certificate.check().confirmed is confirmed


def test_version_2_is_confirmed_from_its_own_evidence(document, load):
    certificate = load(document).certificate
    checked = certificate.check()
    assert (checked.confirmed, checked.notes) == (True, ())
    assert certificate.verify()


@pytest.mark.parametrize(("name", "searched"), [("search", True), ("dual", False)])
def test_version_1_is_checked_and_says_if_that_took_a_search(name, searched):
    checked = sf.load(FOLDER / "version-1" / f"{name}.json").certificate.check()
    assert checked.confirmed
    assert any("holds no evidence" in note for note in checked.notes) == searched


def test_a_file_with_a_case_missing_is_not_confirmed(document, load):
    shortened = edited(document, (*EVIDENCE, "cases"), lambda cases: cases[:-1])
    checked = load(shortened).certificate.check()
    assert (checked.confirmed, checked.lower_bound) == (False, 0)


@pytest.mark.parametrize("wrong", [None, "x", [[1]]])
@pytest.mark.parametrize(
    "place", [(0, "node"), (0, "at"), (1, "eta"), (1, "cases", 0, "at"), (1, "cases", -1, "tau")]
)
def test_a_wrong_kind_of_value_in_the_evidence_is_located(document, load, place, wrong):
    with pytest.raises(sf.InputError, match=rf"damaged at .*evidence\.cases.*\.{place[-1]}"):
        load(edited(document, (*EVIDENCE, "cases", *place), wrong))
