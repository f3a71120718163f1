import io

import numpy as np
import pandas as pd
import pytest

import sisframe as sf

# The ratios to the best time are, for problems 1 to 5:
#   quick   1    1    4    inf  inf     (it crashes on 4, and nobody solves 5)
#   sure    2    1    1    1    inf
#   rash    inf  inf  8    2    inf     (too dear on 1, and a false bound on 2: neither is "best")
ROWS = """problem,solver,status,solve_time,excess,false_bound
1,quick,optimal,1,0,False
1,sure,optimal,2,0,False
1,rash,feasible,0.5,0.01,False
2,quick,optimal,3,0,False
2,sure,optimal,3,0,False
2,rash,optimal,1,0,True
3,quick,optimal,8,0,False
3,sure,optimal,2,0,False
3,rash,feasible,16,0.00001,False
4,quick,crashed,,,False
4,sure,optimal,5,0,False
4,rash,optimal,10,0,False
5,quick,timeout,,,False
5,sure,unsupported,,,False
5,rash,failed,,,False
"""


@pytest.fixture
def table():
    return pd.read_csv(io.StringIO(ROWS))


def test_a_profile_worked_out_by_hand(table):
    profile = sf.performance_profile(table)
    assert profile.index.tolist() == [1, 2, 4, 8]
    assert list(profile.to_dict("list").items()) == [
        ("quick", [0.4, 0.4, 0.6, 0.6]),
        ("sure", [0.6, 0.8, 0.8, 0.8]),
        ("rash", [0.0, 0.2, 0.2, 0.4]),
    ]
    lenient = sf.performance_profile(table, within=0.01)
    assert lenient.loc[1].tolist() == [0.2, 0.6, 0.2]


def test_times_of_zero_tie_and_no_success_gives_a_flat_profile(table):
    assert sf.performance_profile(table.assign(solve_time=0.0)).loc[1].tolist() == [0.6, 0.8, 0.4]
    assert sf.performance_profile(table.assign(excess=1.0)).to_numpy().tolist() == [[0, 0, 0]]


def test_what_was_never_run_is_left_out_and_is_no_failure(table):
    never = (table["solver"] == "rash") | ((table["solver"] == "sure") & (table["problem"] > 2))
    table.loc[never, ["status", "solve_time", "excess"]] = "skipped", np.nan, np.nan
    with pytest.warns(sf.SisframeWarning, match="2 problems of 5 and 2 solvers of 3"):
        profile = sf.performance_profile(table)
    assert profile.to_dict("list") == {"quick": [1, 1], "sure": [0.5, 1]}


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda table: pd.concat([table, table]), {}, "several rows for 'quick'"),
        (lambda table: table.drop(columns="excess"), {}, "a table from benchmark"),
        (lambda table: table.assign(status="skipped"), {}, "there is none"),
        (lambda table: table, {"measure": "solvetime"}, "Did you mean 'solve_time'"),
        (lambda table: table, {"within": -1}, "within"),
    ],
)
def test_an_unusable_table_is_explained(table, change, options, words):
    with pytest.raises(sf.InputError, match=words):
        sf.performance_profile(change(table), **options)


def test_the_plot_draws_each_share_as_a_step_and_labels_as_text(table):
    pytest.importorskip("matplotlib")
    from sisframe.plot.canvas import detached_axes

    profile = sf.performance_profile(table.replace({"rash": r"_$\x$"}))
    ax = sf.plot.profile(profile, ax=detached_axes())
    ax.figure.savefig(io.BytesIO())
    assert ax.lines[1].get_xydata().tolist() == [[1, 0.6], [2, 0.8], [4, 0.8], [8, 0.8], [16, 0.8]]
    assert ax.lines[1].get_drawstyle() == "steps-post"
    assert [text.get_text() for text in ax.get_legend().texts] == ["quick", "sure", r"_$\x$"]
    with pytest.raises(sf.InputError, match="performance_profile"):
        sf.plot.profile(table)
