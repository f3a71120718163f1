"""Names in a register, which are the same whatever their case or spacing."""

import unicodedata
from collections.abc import Sequence

from sisframe.errors import InputError, suggest
from sisframe.messages import shown
from sisframe.readers.tables.lists import split_list


def tidied(name: str) -> str:
    """Return a name with single, plain spaces, and with each accent joined to its letter."""
    return " ".join(unicodedata.normalize("NFC", name).replace("\u200b", "").split())


def folded(name: str) -> str:
    """Reduce ``File Server`` and ``file  server`` to one spelling."""
    return tidied(unicodedata.normalize("NFKC", name)).casefold()


class Names:
    """The systems or the controls, to be looked up. ``kind`` is the word for one of them."""

    def __init__(self, names: Sequence[str], kind: str) -> None:
        self.names, self._kind = tuple(map(tidied, names)), kind
        self._positions = {folded(name): row for row, name in enumerate(names)}

    def __contains__(self, name: str) -> bool:
        return folded(name) in self._positions

    def position(self, name: str, place: str) -> int:
        """Return the position of a name that stands at some place."""
        if not name:
            raise InputError(f"{place}: A {self._kind} is missing. Fill it in or remove the row.")
        if name not in self:
            raise InputError(
                f"{place}: There is no {self._kind} {shown(name)}.{suggest(name, self.names)} "
                f"Correct the name, or add it to the {self._kind}s."
            )
        return self._positions[folded(name)]

    def positions(self, cell: str, place: str) -> list[int]:
        """Return the positions of one name, or of several between semicolons or commas."""
        plain = (parts for parts in ([cell], cell.split(",")) if all(p in self for p in parts))
        parts = next(plain, None) or split_list(cell) or [""]
        return list(dict.fromkeys(self.position(part, place) for part in parts))
