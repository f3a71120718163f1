"""Files, frames and graphs to plain edge and node tables.

Every reader returns the same two things: an *edge table*, which says who infects whom at what
rate, and *node tables*, which hold each node's attributes. A *label* is a node's name. An *origin*
is the file and line that a row came from, so that an error can point at it. A reader never
guesses: where a file can be read in two ways, it stops and names the option that decides.

Imports point down this map.

    controls.py  the rows of a table of controls
    plans.py     a user's own plan
    registers/   a risk register, in its keeper's own terms
    files.py     reads a file of edges and a table of nodes, and joins them
    memory.py    lists, frames, graphs and matrices
    registry.py  the formats by name, and which one a file is in
    graphs/      formats made for graphs, and bills of materials
    logs/        connection logs
    tabular/     rows of cells: CSV, lists and workbooks
    tables/      the common form, and the checks that every format shares
    source/      from a path to text
    options.py   what a user can say about a file
    limits.py    the sizes past which a file is refused
"""

from sisframe.readers.plans import read_plan

__all__ = ["read_plan"]
