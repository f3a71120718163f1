"""From a path to text.

A file's *content* is its bytes once unpacked. Its *head* is the first 64 KiB of them, from which
its format is told before the rest is read.

    content.py     opens and unpacks a file, within the limits
    encoding.py    any common encoding to UTF-8
    input_file.py  what a format is given: the head, and the rest as text, lines or JSON
    unread.py      names the formats that are known and not read
    xml_tree.py    parses XML without entities or deep nesting
"""
