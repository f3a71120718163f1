"""From the controls that users write to arrays, with every name checked."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from sisframe.arrays import Floats, Ints, Mask, read_only
from sisframe.errors import InputError, suggest
from sisframe.messages import listed, shown
from sisframe.model.control import PARAMETERS, Control, names_of
from sisframe.model.controls import NO_CONTROLS, NO_EFFECTS, Controls, Effects
from sisframe.model.edge_values import edge_ends, locate_edges
from sisframe.model.network import Network
from sisframe.model.values import ByLabel, locate, resolve

_MOST_DECADES = 60
"""How far all the controls together may raise a parameter, so that no product overflows."""


def checked_controls(given: Any) -> tuple[Control, ...]:
    """Return what was passed as ``controls``, as a tuple."""
    lone = isinstance(given, Control | str) or not isinstance(given, Iterable)
    controls = () if given is None else (given,) if lone else tuple(given)
    for control in controls:
        if not isinstance(control, Control):
            raise InputError(
                f"controls must be a list of Control objects, and it holds {shown(control)}. "
                "read_controls(path, network) reads them from a table."
            )
    for name, count in Counter(control.name for control in controls).items():
        if count > 1:
            raise InputError(f"Two controls are named {name!r}. Rename one.")
    return controls


def bind_controls(network: Network, controls: Sequence[Control]) -> Controls:
    """Resolve the controls against the network, and check that each of them can be bought."""
    if not controls:
        return NO_CONTROLS
    effects = {name: _effects(network, controls, name) for name in PARAMETERS}
    bound = Controls(
        names=tuple(control.name for control in controls),
        cost=read_only(np.array([control.cost for control in controls])),
        requires=_rules(controls, "requires"),
        excludes=_rules(controls, "excludes"),
        shares=_shares(network, controls, effects.values()),
        **effects,
    )
    _check_rules(bound)
    for name in PARAMETERS:
        _check_range(network, name, effects[name])
    return bound


def resolve_set(controls: Controls, bought: Any, argument: str = "bought") -> Mask:
    """Return the set of the controls with these names."""
    position = {name: k for k, name in enumerate(controls.names)}
    chosen = np.zeros(len(controls), dtype=bool)
    for name in names_of(bought, argument):
        if name not in position:
            raise InputError(
                f"{argument} names {name!r}, which is not a control of the problem."
                f"{suggest(name, position)} It has {listed(position) or 'none'}."
            )
        chosen[position[name]] = True
    return read_only(chosen)


def _effects(network: Network, controls: Sequence[Control], parameter: str) -> Effects:
    values = [getattr(control, parameter) for control in controls]
    by_label = [k for k, value in enumerate(values) if isinstance(value, ByLabel)]
    parts = [NO_EFFECTS]
    if by_label:
        try:  # all at once, since each look-up is slow and an ensemble binds many times
            parts.append(_by_label(network, controls, by_label, parameter))
        except InputError:
            for k in by_label:
                _by_label(network, controls, [k], parameter)
            raise
    for k, value in enumerate(values):
        if value is None or isinstance(value, ByLabel):
            continue
        if parameter == "rate":
            source, node = edge_ends(network)
            factor: Floats = np.full(len(node), value)
        else:
            node, source = np.arange(len(network)), np.full(len(network), -1)
            name, strict = _title(controls[k], parameter), parameter == "recovery_rate"
            factor = resolve(network, value, name, default=1, lower=0, strict=strict)
        parts.append(Effects(np.full(len(node), k), node, source, factor))
    joined = Effects._make(map(np.concatenate, zip(*parts, strict=True)))
    return Effects._make(read_only(column[joined.factor != 1]) for column in joined)


def _by_label(
    network: Network, controls: Sequence[Control], which: list[int], parameter: str
) -> Effects:
    """Return the effects of some controls. An error speaks of the first, so it suits one alone."""
    name = _title(controls[which[0]], parameter)
    values = [getattr(controls[k], parameter) for k in which]
    keys = [key for value in values for key in value]
    distinct = {key: row for row, key in enumerate(dict.fromkeys(keys))}
    rows = [distinct[key] for key in keys]
    if parameter == "rate":
        places = locate_edges(network, list(distinct), name)[rows]
        source, node = (end[places] for end in edge_ends(network))
    else:
        node = places = locate(network, list(distinct), name)[rows]
        source = np.full(len(keys), -1)
    control = np.repeat(which, [len(value) for value in values])
    if len(np.unique(places * len(controls) + control)) < len(keys):
        raise InputError(f"{name} gives one place more than one factor. Keep one.")
    return Effects(control, node, source, np.concatenate([value._cells for value in values]))


def _title(control: Control, part: str) -> str:
    return f"{part} of the control {control.name!r}"


def _rules(controls: Sequence[Control], rule: str) -> Ints:
    position = {control.name: k for k, control in enumerate(controls)}
    pairs = []
    for k, control in enumerate(controls):
        for name in getattr(control, rule):
            if name not in position:
                raise InputError(
                    f"The control {control.name!r} {rule} {name!r}, which is not a control of the "
                    f"problem.{suggest(name, position)} Add it, or drop the rule."
                )
            pairs.append((k, position[name]))
    return read_only(np.array(pairs, dtype=np.intp).reshape(-1, 2))


def _shares(
    network: Network, controls: Sequence[Control], effects: Iterable[Effects]
) -> sparse.csr_array:
    by_default = np.array([control.paid_by is None for control in controls])
    pairs = [np.stack([e.control, e.node])[:, by_default[e.control]] for e in effects]
    for k, control in enumerate(controls):
        if control.paid_by is not None:
            nodes = locate(network, control.paid_by, _title(control, "paid_by"))
            pairs.append(np.stack([np.full(len(nodes), k), nodes]))
    payer, node = np.divmod(np.unique(np.hstack(pairs).T @ [len(network), 1]), len(network))
    shares = 1 / np.bincount(payer, minlength=1)[payer]
    return sparse.csr_array((shares, (payer, node)), shape=(len(controls), len(network)))


def _check_rules(controls: Controls) -> None:
    names = controls.names
    for first, second in controls.excludes:
        doomed = np.flatnonzero(controls.entails[:, first] & controls.entails[:, second])
        if len(doomed):
            k = min(doomed, key=lambda k: controls.entails[k].sum())
            needs = " and ".join(repr(names[j]) for j in dict.fromkeys((first, second)) if j != k)
            raise InputError(
                f"The control {names[k]!r} can never be bought: "
                + f"it requires {needs}, directly or through others, and " * bool(needs)
                + f"{names[first]!r} excludes {names[second]!r}. Drop one of these rules."
            )


def _check_range(network: Network, parameter: str, effects: Effects) -> None:
    decades = np.log10(np.where(effects.factor > 0, effects.factor, 1))
    decades = np.abs(decades) if parameter == "recovery_rate" else np.maximum(decades, 0)
    if decades.sum() <= _MOST_DECADES:
        return
    places = effects.node * (len(network) + 1) + effects.source
    _, first, place = np.unique(places, return_index=True, return_inverse=True)
    total = np.bincount(place, decades)
    if total.max() > _MOST_DECADES:
        node = network.nodes[effects.node[first[total.argmax()]]]
        raise InputError(
            f"Together the controls change {parameter} at node {node!r} by a factor above "
            f"1e{_MOST_DECADES}. Use factors that are nearer to 1."
        )
