"""Amounts in flags, and the cures that the messages about money and plans offer."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

SOLVE = "solve edges.csv --nodes nodes.csv"


def rewrite_nodes(**columns):
    pd.read_csv("nodes.csv").assign(**columns).to_csv("nodes.csv", index=False)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("--loss 1,500,000 --budget 1,200", "--loss 1500000 --budget 1200"),
        ("--loss '$1.5M' --budget 'USD 1.2k'", "--loss 1500000 --budget 1200"),
        ("--max-investment 0.02k --loss 250,000", "--max-investment 20 --loss 250000"),
    ],
)
def test_an_amount_may_be_typed_as_people_do(run, typed, plain):
    found, expected = (run(f"{SOLVE} {flags} --json").json for flags in (typed, plain))
    assert found["total_cost"] == pytest.approx(expected["total_cost"], rel=1e-9)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{SOLVE} --budget lots", "1.5M"),
        (f"{SOLVE} --budget €1.500", "1.5M"),
        (f"{SOLVE} --attack-rate 1,125", "neither"),
        (f"{SOLVE} --budget €5k --loss $1M", "€ in --budget; $ in --loss"),
        ("sweep edges.csv --nodes nodes.csv --over budget=1,500,000", "1500000"),
        ("sweep edges.csv --nodes nodes.csv --over budget=$1k,€2k", "mix currencies"),
    ],
)
def test_a_doubtful_amount_is_refused(run, line, message):
    assert message in run(line).error


def test_a_flag_must_be_in_the_currency_of_the_columns_in_use(run):
    rewrite_nodes(value="€2k")
    assert "€ in the column 'value'" in run(f"{SOLVE} --loss value --budget $100").error
    assert run(f"{SOLVE} --loss value --budget 'EUR 100' --json").json["spending"] <= 100.001
    assert run(f"{SOLVE} --budget $100").code == 0


def test_annual_prices_are_not_taken_for_the_price_of_a_unit(run):
    expected = run(f"{SOLVE} --json").json["spending"]
    rewrite_nodes(price=40_000)
    message = run(SOLVE).error
    assert "--price 1" in message
    assert run(f"{SOLVE} --price 1 --json").json["spending"] == pytest.approx(expected)
    assert "--price price" in message
    assert run(f"{SOLVE} --price price --json").json["spending"] == 0
    rewrite_nodes(price=11)
    warned = run(f"{SOLVE} --json")
    assert "--price 1" in warned.err
    assert 0 < warned.json["spending"] != expected


def test_the_sheet_of_a_plan_can_be_named(run):
    book = openpyxl.Workbook()
    for title, amount in (("Old", 1), ("New", 2)):
        sheet = book.create_sheet(title)
        sheet.append(["node", "investment"])
        sheet.append([pd.read_csv("nodes.csv")["node"][0], amount])
    book.save(Path("plan.xlsx"))
    evaluate = "evaluate edges.csv --nodes nodes.csv --plan plan.xlsx --json"
    assert "--plan-sheet" in run(evaluate).error
    assert run(f"{evaluate} --plan-sheet New").json["spending"] == 2
    assert run(f"{evaluate} --sheet Old").json["spending"] == 1
