import copy
import gzip
import json
import sys
from pathlib import Path

import pytest

import sisframe as sf
from sisframe.storage.document import checksum

# Written by sisframe 0.1.0. Never write them again: every later version must read these bytes.
FIXTURES = Path(__file__).parent / "version-1"


@pytest.fixture(scope="module")
def document():
    return json.loads((FIXTURES / "search.json").read_text())


@pytest.fixture
def load(tmp_path):
    def load(content):
        data = content if isinstance(content, bytes) else json.dumps(content).encode()
        (tmp_path / "file.json").write_bytes(data)
        return sf.load(tmp_path / "file.json")

    return load


def edited(document, place, value, reseal=True):
    """Return a copy with one value changed, and by default with a checksum to match."""
    document = holder = copy.deepcopy(document)
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] = value(holder[place[-1]]) if callable(value) else value
    return document | ({"checksum": checksum(document)} if reseal else {})


def places(data, place=()):
    yield place, data
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(min(len(data), 1)):
            yield from places(data[key], (*place, key))


@pytest.mark.parametrize("name", ["search", "dual"])
def test_version_1_loads_and_verifies(name):
    stated = json.loads((FIXTURES / f"{name}.json").read_text())["solution"]
    solution = sf.load(FIXTURES / f"{name}.json")
    assert solution.certificate.verify()
    assert solution.status == "optimal"
    assert solution.total_cost == stated["total_cost"]
    assert solution.investment.tolist() == stated["investment"]
    assert solution.problem.network.nodes == ("web", "café", 7, ("rack", 2))
    assert solution.problem.solve().total_cost == pytest.approx(stated["total_cost"], rel=2e-6)


def test_any_changed_value_is_noticed(document, load):
    tried = 0
    for place, value in places({key: document[key] for key in ("problem", "solution")}):
        if type(value) in (int, float, str):
            other = value + ("x" if isinstance(value, str) else 1)
            with pytest.raises(sf.SisframeError):
                load(edited(document, place, other, reseal=False))
            tried += 1
    assert tried > 50


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (("solution", "total_cost"), lambda x: x * 0.999, "total cost"),
        (("solution", "status"), "feasible", "status"),
        (("solution", "investment", 0), lambda x: x * 0.9, "total cost"),
        (("solution", "infection", 0), lambda x: x * 0.9, "total cost"),
        (("solution", "certificate", "gap"), 0.5, "gap"),
        (("solution", "certificate", "upper_bound"), lambda x: x * 0.999, "upper bound"),
        (("solution", "certificate", "lower_bound"), lambda x: x * 1.001, "gap|lower bound"),
        (("problem", "network", "edges", "rate", 0), lambda x: 2 * x, "the plan costs"),
        (("problem", "scenario", "budget"), lambda x: x / 2, "breaks its limits"),
        (("problem", "scenario", "budget"), None, "budget_prices"),
        (("problem", "scenario", "budget"), lambda x: 2 * x, "its proof reaches only"),
    ],
)
def test_a_forgery_with_a_fresh_checksum_fails_the_mathematics(
    document, load, place, value, message
):
    with pytest.raises(sf.SisframeError, match=message):
        load(edited(document, place, value)).certificate.verify()


def test_a_poor_plan_cannot_be_passed_off_as_optimal(document, load):
    poor = load(document).problem.evaluate(load(document).investment / 2)
    forged = copy.deepcopy(document)
    cost, solution = poor.total_cost, forged["solution"]
    solution.update(total_cost=cost, investment=poor.investment.tolist())
    solution.update(infection=poor.infection.tolist())
    solution["certificate"].update(lower_bound=cost, upper_bound=cost, gap=0)
    solution["certificate"]["proof"]["bound"] = cost
    loaded = load(forged | {"checksum": checksum(forged)})
    with pytest.raises(sf.CertificateError, match="its proof reaches only"):
        loaded.certificate.verify()


@pytest.mark.parametrize(
    "wrong", [None, "x", -1, [], [[1]], {"$type": "tuple"}, pytest.param(10**400, id="huge")]
)
def test_a_wrong_kind_of_value_anywhere_gives_our_own_error(document, load, wrong):
    refused = 0
    for place, _ in list(places(document))[1:]:
        try:
            load(edited(document, place, wrong))
        except sf.SisframeError:
            refused += 1
    assert refused > 70


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not a file that sisframe saved"),
        (b"source,target\na,b\n", "not a file that sisframe saved"),
        (b"\x80\x04\x95\x00cos\nsystem", "not a file that sisframe saved"),
        (b'{"nodes": []}', "not a file that sisframe saved"),
        (b'{"format": "sisframe", "version": 1, "prob', "damaged.*line 1"),
        (b'{"format": "sisframe", "version": 1}', "damaged at problem: it is missing"),
        (b'{"format": "sisframe", "version": 3}', "version 3.*Upgrade"),
        (b'{"format": "sisframe", "version": true}', "whole number"),
        (b'{"format": "sisframe", "x": NaN}', "not a number that JSON allows"),
        (b'{"format": "sisframe", "x": 1e999}', "not a number that JSON allows"),
        (b'{"format": "sisframe", "format": "sisframe"}', "given twice"),
        (b'{"x": ' + b"[" * 100_000, "nested more than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_get_a_clear_error(load, content, message):
    with pytest.raises(sf.InputError, match=f"file.json.*{message}"):
        load(content)


def test_an_error_names_the_field(document, load):
    with pytest.raises(sf.InputError, match=r"at problem\.network\.edges\.source: .* 0 to 3"):
        load(edited(document, ("problem", "network", "edges", "source", 0), 4))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        (("problem", "breach", "family"), "this.s"),
        (("problem", "breach"), {"family": "custom", "name": "this.s", "parameters": {}}),
        (("problem", "network", "nodes", 0), {"$type": "this.s", "text": ""}),
        (("problem", "network", "attributes", 0, "dtype"), "string[this]"),
    ],
)
def test_nothing_named_in_a_file_is_imported(document, load, place, value):
    with pytest.raises(sf.InputError):
        load(edited(document, place, value))
    assert "this" not in sys.modules


def test_layout_encoding_and_packing_do_not_matter(document, load):
    text = json.dumps(document, indent=4, sort_keys=True, ensure_ascii=False).replace("\n", "\r\n")
    for data in (text.encode("utf-8-sig"), text.encode("utf-16"), gzip.compress(text.encode())):
        assert load(data).total_cost == document["solution"]["total_cost"]
