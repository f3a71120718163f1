"""Finding labels among labels, where the two sides may not spell them quite alike."""

import re
import unicodedata
from collections.abc import Callable, Hashable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sisframe.errors import suggest
from sisframe.messages import warn
from sisframe.readers.tables.tables import plain

_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
_WHOLE_FLOAT = re.compile(r"-?[0-9]+\.0")
_SEARCHED_FOR_SUGGESTIONS = 20_000


def match_labels(labels: pd.Index, keys: pd.Index) -> NDArray[np.intp]:
    """Return the position of each key among unique labels, or -1 where none or several fit.

    An equal label wins. Next comes the only one that reads the same (7 and "7"; outer spaces and
    the Unicode form of accents aside), and last the only one of the same integer value (7 and
    "007"). The texts "7" and "007" never match.
    """
    positions = labels.get_indexer(keys)
    missed = np.flatnonzero(positions < 0)
    if missed.size:
        positions[missed] = _find(labels, keys[missed], as_text)
        missed = np.flatnonzero(positions < 0)
    if missed.size and not labels.inferred_type == keys.inferred_type == "string":
        found = _find(labels, keys[missed], _as_integer)
        crosses = _is_text(keys[missed]) != _is_text(labels)[found]
        positions[missed] = np.where(crosses, found, -1)
    return positions


def explain_miss(labels: pd.Index, key: Hashable) -> str:
    """Return a sentence, with a leading space, on what an unmatched key may have meant."""
    number = _as_integer(plain(key))
    alike = [] if number is None else [x for x in labels.tolist() if _as_integer(x) == number]
    if len(alike) > 1:
        return f" It could mean {alike[0]!r} or {alike[1]!r}: give the label exactly as written."
    if alike:
        return f" Did you mean {alike[0]!r}?"
    return suggest(plain(key), labels[:_SEARCHED_FOR_SUGGESTIONS].tolist())


def warn_of_lookalikes(labels: list[str], place: str) -> None:
    """Point out two labels that are likely one node: 7 and 7.0, two forms of an accent or space."""
    joined = "\n".join(labels) + "\n"
    if ".0\n" not in joined and unicodedata.is_normalized("NFKC", joined):
        return
    known = set(labels)
    for label in labels:
        twin = label[:-2] if _WHOLE_FLOAT.fullmatch(label) else unicodedata.normalize("NFKC", label)
        if twin != label and twin in known:
            warn(
                f"{place}: {twin!a} and {label!a} were read as two nodes. If they are one, write "
                "its label one way."
            )
            return


def _find(
    labels: pd.Index, keys: pd.Index, spell: Callable[[Hashable], Hashable]
) -> NDArray[np.intp]:
    known, wanted = (pd.Index(map(spell, side.tolist()), dtype=object) for side in (labels, keys))
    if known.is_unique and not known.hasnans:
        return known.get_indexer(wanted)
    usable = np.flatnonzero(~known.duplicated(keep=False) & known.notna())
    return np.append(usable, -1)[known[usable].get_indexer(wanted)]


def _is_text(labels: pd.Index) -> NDArray[np.bool_]:
    return np.array([isinstance(label, str) for label in labels.tolist()], dtype=bool)


def as_text(label: Hashable) -> str:
    """Spell a label without padding, and with each accent stored one way."""
    return unicodedata.normalize("NFC", label.strip()) if isinstance(label, str) else str(label)


def _as_integer(label: Hashable) -> int | None:
    if isinstance(label, str):
        return int(label) if _INTEGER.fullmatch(label) else None
    if isinstance(label, float) and label.is_integer():
        return int(label)
    return label if type(label) is int else None
