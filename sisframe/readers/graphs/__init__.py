"""Formats made for graphs.

Most readers return *records*: lists of nodes and edges, each with a dictionary of attributes.

    records.py         Records, and how they become tables
    xml_graphs.py      GraphML and GEXF
    json_graphs.py     node-link JSON and CycloneDX
    gml.py             GML
    dot.py             Graphviz DOT
    matrix_market.py   Matrix Market
"""
