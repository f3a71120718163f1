"""Formats made for graphs, and the bills of materials that imply one.

Most readers return *records*: lists of nodes and edges, each with a dictionary of attributes.

    records.py         Records, and how they become tables
    xml_graphs.py      GraphML and GEXF
    json_graphs.py     node-link JSON, Cytoscape, Kiali and Jaeger
    sbom.py            CycloneDX and SPDX
    gml.py             GML
    dot.py             Graphviz DOT, with its words and signs in dot_tokens.py
    matrix_market.py   Matrix Market
"""
