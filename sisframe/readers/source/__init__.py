"""From a path to text.

A file's *content* is its bytes once unpacked. Its *format* is told from how the content begins,
and failing that from the file's suffix.

    content.py    reads and unpacks a file, within the limits
    encoding.py   any common encoding to UTF-8
    formats.py    tells the format, and names those that are not read
    xml_tree.py   parses XML without entities or deep nesting
"""
