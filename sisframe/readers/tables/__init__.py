"""The common form that every format is read into, and the checks that they all share.

An edge runs from its *source* to its *target*, which are its *ends*. Its *rate* is how fast the
one infects the other. A *notation* says which mark in a number is the decimal one.

    tables.py      EdgeTable, NodeTable and Origin
    amounts.py     takes $5k and 1.2M apart, and tells currencies from each other
    numbers.py     cells to numbers
    lists.py       several names in one cell
    names.py       finds a column by its heading, however that is spelled
    labels.py      finds a node by its label, likewise
    units.py       headings that say a column is no rate
    rates.py       the column or the one number that gives the rates
    ranges.py      columns of low, likely and high values
    direction.py   which way infection runs along the edges
    assemble.py    the tables, checked against each other, to the infection matrix
"""
