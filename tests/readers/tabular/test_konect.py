import numpy as np
import pytest

from sisframe import InputError, SisframeWarning

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("first", ["% asym dynamic", "% sym dynamic", "% asym positive"])
def test_a_dynamic_list_gives_the_edges_that_a_replay_leaves(edges_of, first):
    random = np.random.default_rng(0)
    events = [
        (*map(str, random.choice(6, 2, replace=False)), random.choice(["+1", "-1"]), time)
        for time in random.permutation(80)
    ]
    left = set()
    for source, target, event, _ in sorted(events, key=lambda event: event[3]):
        pairs = {(source, target), (target, source)} if " sym" in first else {(source, target)}
        left = left | pairs if event == "+1" else left - pairs
    text = "\n".join([first, *(" ".join(map(str, event)) for event in events)])
    for rate, expected in ((2, 2), ("column3", 1)):
        with pytest.warns(SisframeWarning, match="that the list removes"):
            assert edges_of(text, "out.x", rate=rate) == dict.fromkeys(left, expected)


def test_removals_are_counted_and_go_by_line_without_times(edges_of):
    with pytest.warns(SisframeWarning, match="Left out 1 edge"):
        found = edges_of("% asym dynamic\n1 2 1\n2 3 1\n1 2 -1\n", "out.x", rate=1)
    assert found == {("2", "3"): 1}
    with pytest.raises(InputError, match=r"line 3.*\+1 or -1"):
        edges_of("% asym dynamic\n1 2 1\n2 3 4\n", "out.x", rate=1)


def test_in_a_signed_list_minus_one_is_an_edge(edges_of):
    assert len(edges_of("% asym signed\n1 2 1\n2 3 -1\n", "out.x", rate=1)) == 2


def test_a_bipartite_list_is_read_once_its_two_kinds_are_told_apart(edges_of):
    with pytest.raises(InputError, match=r"bipartite.*change bip to sym"):
        edges_of("% bip unweighted\n1 1\n", "out.x", rate=1)
    found = edges_of("% sym unweighted\nu1 v1\n", "out.x", rate=1)
    assert set(found) == {("u1", "v1"), ("v1", "u1")}
