"""The components of a network under a plan, by label."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sisframe.arrays import Floats
from sisframe.dynamics.equilibrium import equilibrium
from sisframe.dynamics.layout import downstream_of, layout_of
from sisframe.dynamics.reproduction import reproduction_numbers
from sisframe.model.instance import Instance
from sisframe.text import Summarised

_UNDECIDED = 2e-11
"""Reproduction numbers are accurate to 1e-11. This near to 1, the equilibrium has to decide."""


@dataclass(frozen=True, eq=False, repr=False)
class Structure(Summarised):
    """The strongly connected components, numbered so that infection flows from low to high."""

    _components: pd.DataFrame
    _component: pd.Series

    @property
    def components(self) -> pd.DataFrame:
        """A frame with one row per component.

        ``level`` is the longest path to it from a component that nothing infects. It is
        ``exposed`` if an attack from outside can reach it. Left alone it stays infected if its
        ``reproduction_number`` is above 1; if it is also unexposed, it is a ``reservoir``.
        ``infected`` tells whether any attack or infected reservoir reaches it.
        """
        return self._components.copy()

    @property
    def nodes(self) -> pd.DataFrame:
        """One row per node, with its ``component``, and that component's columns."""
        return self._component.to_frame().join(
            self._components.drop(columns="size"), on="component"
        )

    @property
    def exposed(self) -> tuple[Any, ...]:
        """The nodes that an attack from outside can reach."""
        return tuple(self.nodes.query("exposed").index.tolist())

    @property
    def accessible(self) -> tuple[Any, ...]:
        """The paper's word for the nodes that are not exposed."""
        return tuple(self.nodes.query("not exposed").index.tolist())

    @property
    def reservoirs(self) -> tuple[tuple[Any, ...], ...]:
        """The nodes of each unexposed component that sustains an infection by itself."""
        groups = self.nodes.query("reservoir").groupby("component")
        return tuple(tuple(group.index.tolist()) for _, group in groups)

    def _summary(self) -> dict[str, str]:
        table = self._components
        return {
            "components": f"{len(table):,} on {table['level'].max() + 1:,} levels",
            "largest": f"{table['size'].max():,} nodes",
            "exposed": f"{len(self.exposed):,} of {len(self._component):,} nodes",
            "reservoirs": f"{table['reservoir'].sum():,}",
        }


def structure_of(instance: Instance, labels: pd.Index, plan: Floats, clean: bool) -> Structure:
    """Work out the structure under a plan. With ``clean``, no reservoir is infected."""
    layout = layout_of(instance)
    attacked = instance.attack_rate[layout.order] > 0
    radius = reproduction_numbers(layout, instance.resistance(plan)[layout.order])
    leaders = layout.first[:-1]
    exposed = downstream_of(layout, attacked)[leaders]
    reservoir = ~exposed & (radius > 1 + _UNDECIDED)
    if (undecided := ~exposed & (np.abs(radius - 1) <= _UNDECIDED)).any():
        infected = equilibrium(instance, plan)[layout.order] > 0
        targets, sources = instance.infection_matrix.nonzero()
        targets, sources = layout.position[targets], layout.position[sources]
        entering = infected[sources] & (layout.component[sources] != layout.component[targets])
        undecided[layout.component[targets[entering]]] = False
        reservoir |= undecided & infected[leaders]
    sources_of_infection = attacked if clean else attacked | reservoir[layout.component]
    columns = {
        "size": np.diff(layout.first),
        "level": layout.level,
        "exposed": exposed,
        "reproduction_number": radius,
        "reservoir": reservoir,
        "infected": downstream_of(layout, sources_of_infection)[leaders],
    }
    component = layout.component[layout.position].astype(np.int64)
    return Structure(
        pd.DataFrame(columns).rename_axis("component"),
        pd.Series(component, labels, name="component"),
    )
