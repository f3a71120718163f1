"""The API reference lists every public name, and takes all that it says from the docstrings."""

import enum
import importlib
import inspect
import re
from pathlib import Path

import pytest

from tests.released.surface import MODULES

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
PUBLIC = {
    f"{module.__name__}.{name}": item
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
    if not inspect.ismodule(item := getattr(module, name))
}


def undocumented(item):
    """Yield what the docstrings of a class or function leave out."""
    # A dataclass without a docstring is given its signature as one.
    if not item.__doc__ or item.__doc__.startswith(f"{item.__name__}("):
        yield "a docstring"
    if not inspect.isclass(item):
        return
    if issubclass(item, enum.Enum):
        yield from (member.name for member in item if f'"{member.value}"' not in item.__doc__)
        return
    text = "\n".join(base.__doc__ or "" for base in item.__mro__)
    for name in {*vars(item), *inspect.get_annotations(item)}:
        described = re.search(rf"``{name}``|^ +{name}: ", text, re.M)
        if not (name.startswith("_") or described or has_docstring(item, name)):
            yield name


def has_docstring(cls, name):
    members = (vars(base).get(name) for base in cls.__mro__)
    return any(hasattr(member, "__get__") and member.__doc__ for member in members)


def test_the_page_lists_each_public_name_once():
    listed = re.findall(r"^- `([\w.]+)`$", PAGE.read_text(encoding="utf-8"), re.M)
    assert sorted(re.sub(r"^sf\.", "sisframe.", name) for name in listed) == sorted(PUBLIC)


def test_every_public_name_and_member_is_documented():
    missing = {name: sorted(undocumented(item)) for name, item in PUBLIC.items()}
    assert {name: members for name, members in missing.items() if members} == {}


@pytest.mark.parametrize(
    ("members", "missing"),
    [
        ({"__doc__": None}, "a docstring"),
        ({"__annotations__": {"size": int}}, "size"),
        ({"size": 3}, "size"),
        ({"size": property(lambda self: 3)}, "size"),
        ({"grow": lambda self: None}, "grow"),
    ],
)
def test_an_omission_would_be_noticed(members, missing):
    assert list(undocumented(type("Thing", (), {"__doc__": "Of some size."} | members))) == [
        missing
    ]
