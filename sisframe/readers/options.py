"""What a user can tell the readers about a file."""

import codecs
import os
import shlex
from dataclasses import dataclass

import numpy as np

from sisframe.errors import InputError

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword options of ``Network.read``, checked. None means: go by the file."""

    nodes: str | os.PathLike[str] | None = None
    rate: float | str | None = None
    reverse: bool = False
    undirected: bool | None = None
    source: str | None = None
    target: str | None = None
    label: str | None = None
    format: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    node_sheet: str | None = None

    def __post_init__(self) -> None:
        for name in ("reverse", "undirected", "header"):
            value = getattr(self, name)
            if not isinstance(value, bool | np.bool_ | None):
                raise InputError(f"{name} must be True or False, not {value!r}.")
            object.__setattr__(self, name, None if value is None else bool(value))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"{option('decimal')} must be '.' or ',', not {self.decimal!r}.")
        if self.delimiter is not None:
            mark = _DELIMITER_NAMES.get(self.delimiter, str(self.delimiter))
            if len(mark) != 1 or not mark.isascii() or mark in '"\r\n':
                raise InputError(
                    f"{option('delimiter')} must be one character, 'tab' or 'space', "
                    f"not {self.delimiter!r}."
                )
            object.__setattr__(self, "delimiter", mark)
        if self.encoding is not None and not is_encoding(self.encoding):
            raise InputError(
                f"{option('encoding')} must name a text encoding, such as 'utf-8' or 'cp1252', "
                f"not {self.encoding!r}."
            )


def is_encoding(name: str) -> bool:
    """Tell whether Python knows a text encoding of this name."""
    try:
        "a".encode(codecs.lookup(name).name)
    except (LookupError, TypeError, ValueError):
        return False
    return True


def option(name: str, value: str | bool | None = None) -> str:
    """Spell an option for both kinds of user, such as ``rate= (--rate)``."""
    flag = name.replace("_", "-")
    if value is None:
        return f"{name}= (--{flag})"
    if value is False:
        return f"{name}=False (--{'directed' if name == 'undirected' else f'no-{flag}'})"
    return f"{name}={value!r} (--{flag}{'' if value is True else f' {shlex.quote(value)}'})"
