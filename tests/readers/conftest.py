import ast
import re

import pytest

from sisframe import InputError, Network


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, exactly as given, and return its path."""

    def write(content, name="edges.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def edges_of(save):
    """Read content as a file, and return its edges as {(source, target): rate}."""

    def read(content, name="edges.csv", **options):
        edges = Network.read(save(content, name), **options).edges
        return {(source, target): rate for source, target, rate in edges.itertuples(index=False)}

    return read


@pytest.fixture
def offered(edges_of):
    """Read content that must be refused, and return the options that the message spells out."""

    def refuse(content, name="edges.csv", match=None, **options):
        with pytest.raises(InputError, match=match) as refusal:
            edges_of(content, name, **options)
        cures = re.findall(r"(\w+)=('[^']*'|True|False) \(--", str(refusal.value))
        return {option: ast.literal_eval(value) for option, value in reversed(cures)}

    return refuse
