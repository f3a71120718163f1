import networkx as nx
import numpy as np
import pytest

import sisframe as sf
from tests.networks import chain, expander, from_arcs, plain_problem
from tests.oracle import random_model


@pytest.mark.parametrize("seed", range(15))
def test_components_levels_and_exposure_match_networkx(seed):
    model = random_model(seed, size=30, limits=False)
    model.rates *= np.random.default_rng(seed).random((30, 30)) < 0.12
    model.attack[3:] = 0
    graph = nx.from_numpy_array(model.rates.T, create_using=nx.DiGraph)
    condensed = nx.condensation(graph)
    level = {c: k for k, wave in enumerate(nx.topological_generations(condensed)) for c in wave}
    attacked = set(np.flatnonzero(model.attack))
    exposed = attacked.union(*(nx.descendants(graph, node) for node in attacked))
    growth = model.rates * (model.probability(0.01) / model.recovery)[:, None]

    structure = model.problem().structure(0.01)
    nodes = structure.nodes
    assert set(structure.exposed) == exposed
    assert set(structure.accessible) == set(graph) - exposed
    assert len(structure.components) == len(condensed)
    reservoirs = set()
    for component, members in condensed.nodes(data="members"):
        members = sorted(members)
        radius = np.abs(np.linalg.eigvals(growth[np.ix_(members, members)])).max()
        rows = nodes.loc[members]
        assert rows["component"].nunique() == 1
        assert set(rows["level"]) == {level[component]}
        assert rows["reproduction_number"].to_numpy() == pytest.approx(radius, rel=1e-8)
        if radius > 1 and members[0] not in exposed:
            reservoirs.add(tuple(members))
    assert set(structure.reservoirs) == reservoirs


@pytest.mark.parametrize("size", [7, 150, 5000])
def test_a_cycle_reproduces_at_the_geometric_mean_of_its_rates(size):
    rates = np.random.default_rng(0).uniform(0.01, 1, size)
    network = from_arcs(size, np.arange(size), (np.arange(size) + 1) % size, rates)
    (radius,) = plain_problem(network).structure().components["reproduction_number"]
    assert radius == pytest.approx(np.exp(np.log(rates).mean()) / 0.1, rel=1e-8)


def test_a_component_at_its_threshold_is_no_reservoir():
    problem = plain_problem(expander(500))
    assert len(problem.structure(0.399).reservoirs) == 1
    assert problem.structure(0.4).reservoirs == ()


def test_a_long_chain_has_a_level_a_node():
    components = plain_problem(chain(100_000), {50_000: 1}).structure().components
    assert components["level"].tolist() == list(range(100_000))
    assert components["exposed"].sum() == 50_000


def test_a_single_node_is_a_component():
    structure = plain_problem(sf.Network.from_edges([], nodes=["only"])).structure()
    assert (structure.exposed, structure.accessible, structure.reservoirs) == ((), ("only",), ())
