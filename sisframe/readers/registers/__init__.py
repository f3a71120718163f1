"""Risk registers: the tables Systems, Connections and Controls, in their keeper's own terms.

A *field* is what a column means, such as the days to recover. A *heading* names a field, and may
give its unit. An *estimate* is a field that may come as low, likely and high. What leaves this
package is in days, years, shares and whole units of one currency.

    contents.py  the three tables, checked against each other
    offers.py    the table of controls
    finding.py   which sheet or file holds which table
    table.py     a table's rows of data, and its columns by field
    cells.py     a column as numbers
    names.py     looks up systems and controls
    header.py    finds the header, of one row or two
    headings.py  takes a heading apart
    fields.py    the fields of each table, and their spellings
"""
