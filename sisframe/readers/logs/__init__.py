"""Connection logs: Zeek's, and the flow logs of an AWS VPC.

A log has one *record* a line, made of named *fields*. It may be far larger than memory, so it is
read in *batches* of lines, and only a total for each pair of hosts is kept.

    fields.py       finds the names of a log's fields, and what separates them
    batches.py      picks the wanted fields out of each batch of lines
    connections.py  adds the records up by pair, into an edge table
"""
