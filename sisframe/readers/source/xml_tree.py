"""XML without entities and without deep nesting."""

from collections.abc import Callable
from typing import Any, NoReturn
from xml.etree.ElementTree import Element
from xml.parsers import expat

from sisframe.errors import InputError
from sisframe.messages import parsing
from sisframe.readers import limits


def check_xml(
    name: str, document: str | bytes, visit: Callable[[str, dict[str, str]], None] | None = None
) -> None:
    """Refuse entity declarations and deep nesting, before anything is expanded or built.

    ``visit`` is called with each element's tag, without its prefix, and its attributes.
    """
    depth = 0

    def descend(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        limits.check_depth(name, depth)
        if visit:
            visit(tag.rpartition(":")[2], attributes)

    def ascend(*_: Any) -> None:
        nonlocal depth
        depth -= 1

    def refuse_entity(entity: str, *_: Any) -> NoReturn:
        raise InputError(
            f"{name} declares the XML entity {entity!r}. Entities are never expanded: remove "
            "the DOCTYPE and write their text out."
        )

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = descend, ascend
    parser.EntityDeclHandler = refuse_entity
    parser.Parse(document, True)


def parse_xml(name: str, text: str, kind: str, root_tag: str) -> Element:
    """Return the document's root. Tags in the root's own namespace lose their prefix."""
    from defusedxml import ElementTree

    text = text.lstrip()
    with parsing(name, kind):
        check_xml(name, text)
        root: Element = ElementTree.fromstring(text)
    namespace = root.tag[: root.tag.find("}") + 1]
    for element in root.iter():
        element.tag = element.tag.removeprefix(namespace)
    if root.tag != root_tag:
        raise InputError(f"{name} is not {kind}: its root element is {root.tag!r}.")
    return root
