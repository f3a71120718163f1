"""The notes and errors of a table's rows, gathered so that each is said once."""

import itertools
import re
from collections.abc import Mapping, Sequence

Shared = list[tuple[list[int], str]]
"""Texts, each after the rows that it is about."""

# Quoted text is a label. Its full stops end no sentence, and its digits are no figure.
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_SENTENCE = re.compile(rf"(?=\S)(?:{_QUOTED}|.)+?(?:\.(?=\s)|\Z)", re.DOTALL)
_FIGURE = re.compile(rf"{_QUOTED}|(?<![\w.-])(\d+(?:,\d\d\d)*(?:\.\d+)?(?:e[-+]\d+)?)(?![.,]?\w)")


def by_text(texts: Mapping[int, str]) -> Shared:
    """Gather the rows whose texts are the same."""
    rows: dict[str, list[int]] = {}
    for row, text in texts.items():
        rows.setdefault(text, []).append(row)
    return [(where, text) for text, where in rows.items()]


def by_sentence(texts: Mapping[int, str]) -> Shared:
    """Gather the rows of each sentence. A figure that differs among them is given as its range."""
    found: dict[tuple[str, ...], list[tuple[int, list[str]]]] = {}
    for row, text in texts.items():
        for sentence in _SENTENCE.findall(text):
            spans = [match.span() for match in _FIGURE.finditer(sentence) if match[1]]
            cuts = [0, *itertools.chain(*spans), len(sentence)]
            parts = [sentence[start:end] for start, end in itertools.pairwise(cuts)]
            found.setdefault(tuple(parts[::2]), []).append((row, parts[1::2]))
    sentences = []
    for words, uses in found.items():
        rows, figures = zip(*uses, strict=True)
        ranges = [*map(_range, zip(*figures, strict=True)), ""]
        text = "".join(itertools.chain(*zip(words, ranges, strict=True)))
        sentences.append((sorted(set(rows)), text))
    runs = itertools.groupby(sentences, key=lambda pair: pair[0])
    return [(where, " ".join(text for _, text in run)) for where, run in runs]


def _range(figures: Sequence[str]) -> str:
    ordered = sorted(figures, key=lambda figure: float(figure.replace(",", "")))
    return " to ".join(dict.fromkeys([ordered[0], ordered[-1]]))
