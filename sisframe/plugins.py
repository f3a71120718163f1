"""The entry points by which installed packages add solvers and formats."""

from typing import NamedTuple

from sisframe.messages import warn


class EntryPoint(NamedTuple):
    """What a package offers under a name. The target is ``"module:attribute"``."""

    package: str
    name: str
    target: str


def entry_points(group: str) -> list[EntryPoint]:
    """Return the entry points of a group, unloaded, in an order that never varies."""
    from importlib.metadata import distributions

    by_package: dict[str, list[tuple[str, str]]] = {}
    # A package at a time, since importlib's entry_points() gives up on all for one malformed file.
    for distribution in distributions():
        try:
            points = distribution.entry_points.select(group=group)
            if targets := [(point.name, point.value.split("[")[0].strip()) for point in points]:
                by_package.setdefault(str(distribution.name), targets)
        except Exception as error:
            warn(
                f"The entry points of a package in {distribution.locate_file('')} cannot be read "
                f"({error!r}), so any {group.rpartition('.')[2]} that it offers are left out."
            )
    return [EntryPoint(name, *point) for name in sorted(by_package) for point in by_package[name]]
