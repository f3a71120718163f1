"""A problem and its solution in one versioned JSON file. docs/saving.md gives the format."""

import hashlib
import json
import math
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from sisframe.ensembles.ensemble import Ensemble
from sisframe.ensembles.solution import EnsembleSolution
from sisframe.errors import CertificateError, InputError
from sisframe.messages import shown
from sisframe.model.breach import BreachModel
from sisframe.model.cost import CostModel
from sisframe.problem import Problem
from sisframe.readers import limits
from sisframe.readers.source.content import Content, PathLike
from sisframe.readers.source.encoding import to_utf8
from sisframe.solution import Solution
from sisframe.storage.atomic import write_atomically
from sisframe.storage.ensembles import (
    read_ensemble,
    read_ensemble_solution,
    write_ensemble,
    write_ensemble_solution,
)
from sisframe.storage.problems import read_problem, write_problem
from sisframe.storage.record import Record
from sisframe.storage.solutions import read_solution, write_solution

FORMAT = "sisframe"
VERSION = 2

_QUOTED = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_OBJECT = re.compile(rb"\s*\{")
_INDENTED_LEVELS = 4


def save(item: Problem | Ensemble | Solution, path: PathLike) -> None:
    """Write a problem, an ensemble, or a solution with either and its proof, as one JSON file."""
    from sisframe import __version__

    if isinstance(item, EnsembleSolution):
        solution, problem = write_ensemble_solution(item), write_ensemble(item.ensemble)
    elif isinstance(item, Solution):
        solution, problem = write_solution(item), write_problem(item.problem)
    elif isinstance(item, Problem | Ensemble):
        solution = None
        problem = write_problem(item) if isinstance(item, Problem) else write_ensemble(item)
    else:
        raise InputError(
            f"save takes a Problem or a Solution, or an Ensemble, not a {type(item).__name__}."
        )
    body = {"solution": solution, "problem": problem}
    head = {"format": FORMAT, "version": VERSION, "written_by": f"sisframe {__version__}"}
    if isinstance(item, Solution):
        head["checksum"] = checksum(body)
    data = (_layout(head | body) + "\n").encode("ascii")
    limits.check_size(str(path), len(data), limits.TABLE_BYTES)  # or it would not load again
    write_atomically(path, data)


def load(
    path: PathLike,
    *,
    breach: BreachModel | type[BreachModel] | Sequence[Any] | None = None,
    cost: CostModel | type[CostModel] | Sequence[Any] | None = None,
) -> Problem | Ensemble | Solution:
    """Return what :func:`save` wrote. No code in the file is run.

    A solution that was changed after saving is refused. Its bounds are worked out again only by
    ``solution.certificate.check()`` and ``verify()``.

    Args:
        path: The file, plain or gzipped.
        breach: Your own breach model, if the file uses one: the class, which then receives the
            saved parameters, or the object. For an ensemble, also a list with one for each version.
        cost: Your own cost model, likewise.
    """
    document = _open(path)
    several = "versions" in document.raw("problem", dict)
    problem = (
        read_ensemble(document, breach, cost) if several else read_problem(document, breach, cost)
    )
    if document.is_null("solution"):
        return problem
    record = document.child("solution")
    solution = (
        read_solution(record, problem)
        if isinstance(problem, Problem)
        else read_ensemble_solution(record, problem)
    )
    if document.text("checksum") != checksum(document.data):
        raise CertificateError(
            f"{document.file} has been changed since it was saved: its checksum does not match. "
            "Get the original, or solve again."
        )
    return solution


def checksum(document: dict[str, Any]) -> str:
    """Return a digest of the problem and the solution that does not depend on their layout."""
    body = [document["problem"], document["solution"]]
    text = json.dumps(body, sort_keys=True, separators=(",", ":"), allow_nan=False)
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()}"


def _layout(data: Any, level: int = 0) -> str:
    """Return JSON with a line a field, which reads and compares well, but not a line a number."""
    if level < _INDENTED_LEVELS and data and isinstance(data, dict):
        ends, lines = "{}", [f"{_json(key)}: {_layout(data[key], level + 1)}" for key in data]
    elif level < _INDENTED_LEVELS and data and isinstance(data, list) and type(data[0]) is dict:
        ends, lines = "[]", [_json(item) for item in data]
    else:
        return _json(data)
    margin = "\n" + "  " * level
    return f"{ends[0]}{margin}  " + f",{margin}  ".join(lines) + f"{margin}{ends[1]}"


def _json(data: Any) -> str:
    return json.dumps(data, allow_nan=False)


def _open(path: PathLike) -> Record:
    with Content(path) as file:
        raw = file.read(limits.TABLE_BYTES)
    foreign = InputError(
        f"{file.name} is not a file that sisframe saved. Those are written by sisframe.save and "
        "by the option --save."
    )
    try:
        data = to_utf8(file.name, raw, None)
    except InputError:
        if not _OBJECT.match(raw):
            raise foreign from None
        raise InputError(f"{file.name} is damaged: it is not UTF-8 text. Get a new copy.") from None
    if not _OBJECT.match(data):
        raise foreign
    document = Record(_parse(file.name, data.decode()), file.name)
    if document.data.get("format") != FORMAT:
        raise foreign
    version = document.raw("version", int)
    if version > VERSION:
        raise InputError(
            f"{file.name} is in version {version} of the format, and this sisframe reads up to "
            f"version {VERSION}. Upgrade sisframe."
        )
    if version < 1:
        raise document.damaged("version", "it must be at least 1")
    return document


def _parse(name: str, text: str) -> dict[str, Any]:
    limits.check_brackets(name, text, _QUOTED)
    try:
        return json.loads(
            text, object_pairs_hook=_unique, parse_float=_finite, parse_constant=_not_json
        )
    except ValueError as error:
        raise InputError(f"{name} is damaged: {error}. Get a new copy, or save it again.") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated field, of which a person might read one and a program the other."""
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the field {shown(key)} is given twice")
        fields[key] = value
    return fields


def _finite(text: str) -> float:
    number = float(text)
    return _not_json(text) if math.isinf(number) else number


def _not_json(text: str) -> NoReturn:
    raise ValueError(f"{shown(text)} is not a number that JSON allows")
