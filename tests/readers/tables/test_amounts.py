import math

import pytest

from sisframe import InputError, Network
from sisframe.model.values import resolve
from sisframe.readers.tables.numbers import Notation, parse_numbers

AMOUNTS = {
    **{"1.2M": 1.2e6, "$5k": 5e3, "USD 1,200": 1200, "1,200 usd": 1200, "$1,200": 1200},
    **{"£1.1m": 1.1e6, "2bn": 2e9, "1.5 million": 1.5e6, "1,5 Mio. €": 1.5e6, "5k€": 5e3},
    **{"US$ 2.5K": 2500, "$1,500,000.50": 1500000.5, "CHF 1'200": 1200, "1 200 kr": 1200},
    **{"₹1,50,000": 150000, "-$5": -5, "$5 USD": 5, "1.1k": 1100, "7%": 0.07, "$1.125": 1.125},
}


@pytest.mark.parametrize("text", AMOUNTS)
def test_an_amount_is_read_exactly(text):
    assert parse_numbers([text])[0][0] == AMOUNTS[text]


@pytest.mark.parametrize(
    "text",
    ["k", "$", "5kk", "5k%", "$5%", "$5 EUR", "5 GB", "1-2M", "1,200k", "€1.200", "1,20,0", "--5"],
)
def test_what_is_no_clear_amount_is_no_number(text):
    numbers, unreadable = parse_numbers([text])
    assert unreadable[0]
    assert math.isnan(numbers[0])


def test_money_in_a_file_with_decimal_commas():
    assert parse_numbers(["1.200 €", "1,25M €"], Notation(","))[0].tolist() == [1200, 1.25e6]


@pytest.fixture
def read(save):
    edges = save("source,target,rate\na,b,1\n")
    return lambda text, **options: Network.read(edges, save(text, "nodes.csv"), **options)


@pytest.mark.parametrize(
    ("cells", "mixed"),
    [
        (["$1k", "USD 2k", "3k"], False),
        (["$1k", "CAD 2k", "3k"], False),
        (["$1k", "USD 2k", "CAD 3k"], True),
        (["1k", "€2k", "3k GBP"], True),
    ],
)
def test_a_column_has_one_currency(read, cells, mixed):
    network = read("node,loss\na,{}\nb,{}\nc,{}\n".format(*cells))
    if mixed:
        with pytest.raises(InputError, match=r"line 4.*mixes currencies"):
            resolve(network, "loss", "loss")
    else:
        assert resolve(network, "loss", "loss").tolist() == [1000, 2000, 3000]


def test_the_parameters_of_a_table_have_one_currency(read):
    with pytest.raises(InputError, match=r"\$ in column 'loss'.*€ in column 'max_investment'"):
        read("node,loss,max_investment\na,$1,€2\nb,$1,€2\n")


def test_a_doubtful_amount_is_read_once_the_decimal_mark_is_named(read):
    text = "node,loss\na,€1.200\nb,€5\n"
    with pytest.raises(InputError, match="--decimal"):
        resolve(read(text), "loss", "loss")
    assert resolve(read(text, decimal=","), "loss", "loss").tolist() == [1200, 5]


def test_a_code_that_looks_like_an_amount_stays_text_until_it_is_used_as_one(read):
    network = read("node,rack\na,4B\nb,2K\n")
    assert network.attributes["rack"].tolist() == ["4B", "2K"]
    assert resolve(network, "rack", "loss").tolist() == [4e9, 2e3]
