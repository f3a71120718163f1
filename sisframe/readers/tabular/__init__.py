"""Files that are rows of cells: CSV, blank-separated lists and workbooks.

A *grid* is such a file before its meaning is known. Its *head* is the first hundred rows, in which
the *header* is sought: the row that names the columns. Its *body* is the rows below the header.

From a file to a grid:

    grid.py        Grid, Row and Body
    dialect.py     finds the delimiter, and splits lines into cells
    delimited.py   text as a grid
    fast_csv.py    the same, much faster, for text whose rows are all alike
    workbook.py    a worksheet as a grid

From a grid to tables:

    edge_table.py  one edge a row
    node_table.py  one node a row
    adjacency.py   a matrix with labels along its top and side
"""
