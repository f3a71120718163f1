"""Files that are rows of cells: CSV, blank-separated lists and workbooks.

A *grid* is such a file before its meaning is known. Its *head* is the first hundred rows, in which
the *header* is sought: the row that names the columns. Its *body* is the rows below the header.

From a file to a grid:

    grid.py        Grid, Row and Body
    dialect.py     finds the delimiter, and splits lines into cells
    delimited.py   text as a grid
    fast_csv.py    the same, much faster, for text whose rows are all alike
    layout.py      a workbook's merged cells, formulas and extents
    sheet.py       a worksheet as a grid
    workbook.py    opens a workbook, and chooses a sheet

From a grid to tables:

    header.py      a header of one row or two
    columns.py     what the first rows show of each column
    ends.py        which columns are the ends of the edges, where no heading says
    konect.py      what a KONECT list declares
    edge_table.py  one edge a row
    node_table.py  one node a row
    adjacency.py   a matrix with labels along its top and side
    reader.py      opens the grid, and chooses among these
"""
