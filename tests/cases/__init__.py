"""Synthetic problems with reference answers. Each `case.json` says how its figures were checked."""

import json
from pathlib import Path
from types import SimpleNamespace

import sisframe as sf

FOLDER = Path(__file__).parent
NAMES = sorted(path.parent.name for path in FOLDER.glob("*/case.json"))


def files_of(name, folder=FOLDER):
    """Return a case's edge and node files. One without edges of its own is on Example 1's graph."""
    edges = Path(folder, name, "edges.csv")
    return edges if edges.exists() else FOLDER / "example1-edges.csv", edges.with_name("nodes.csv")


def load_case(name, folder=FOLDER):
    """Return a case's problem and its reference figures. One without nodes is in the suite."""
    edges, nodes = files_of(name, folder)
    reference = SimpleNamespace(**json.loads(nodes.with_name("case.json").read_text()))
    if not nodes.exists():
        return sf.suite.get(name).build(), reference
    network = sf.Network.read(edges, nodes=nodes)
    breach = sf.PowerLaw(beta="beta") if reference.family == "power" else sf.Exponential()
    scenario = sf.Scenario(budget=reference.budget)
    return sf.Problem(network, breach, sf.LinearCost(), scenario), reference
