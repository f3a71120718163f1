"""The network: which system can infect which, and how fast."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from sisframe.errors import InputError
from sisframe.messages import counted, listed, shown, warn
from sisframe.model.values import align
from sisframe.readers import memory
from sisframe.readers.files import read_network
from sisframe.readers.options import Options
from sisframe.readers.source.content import PathLike
from sisframe.readers.tables.assemble import assemble, join_attributes
from sisframe.readers.tables.direction import describe
from sisframe.readers.tables.ranges import EdgeRanges, edge_ranges
from sisframe.readers.tables.tables import EdgeTable, NodeTable, Origin

if TYPE_CHECKING:
    import networkx


class Network:
    """Systems, the rates at which they infect each other, and their attributes. Immutable.

    Make one with :meth:`read`, :meth:`from_edges`, :meth:`from_pandas`, :meth:`from_networkx` or
    :meth:`from_adjacency`. Each drops self-loops and sums repeated edges, with a warning that
    counts them. Two networks are equal when their nodes, rates and attributes are.
    """

    _matrix: sparse.csr_array
    _frame: pd.DataFrame
    _origins: dict[Hashable, Origin]
    _direction: str
    _edge_ranges: EdgeRanges

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise InputError(
            "Make a network with Network.read, from_edges, from_pandas, from_networkx or "
            "from_adjacency."
        )

    @classmethod
    def read(
        cls,
        path: PathLike,
        nodes: PathLike | None = None,
        *,
        rate: float | str | None = None,
        reverse: bool = False,
        undirected: bool | None = None,
        source: str | None = None,
        target: str | None = None,
        label: str | None = None,
        format: str | None = None,
        header: bool | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        node_sheet: str | None = None,
    ) -> Network:
        """Read a network from a table or graph file. Labels are text, as the file writes them.

        Args:
            path: An edge list, an adjacency table, a graph file, a connection log or an SBOM,
                plain or compressed.
            nodes: A table of node attributes, which also fixes the order of the nodes.
            rate: One number for all edges, or the column or attribute that holds the rates
                (``"column3"`` for an unnamed third column). By default, the one named ``rate``.
            reverse: Let infection run against the edges, as it does in a dependency graph.
            undirected: Whether infection runs both ways, for a file that does not say.
            source: The column of the infecting ends, if it has an unusual name.
            target: The column of the infected ends, likewise.
            label: The node table's column of labels, or the attribute that names the nodes of a
                graph file.
            format: The format, if the file's name and content do not show it.
            header: Whether the edge table's first row names its columns.
            delimiter: The character between cells, or ``"tab"`` or ``"space"``.
            decimal: The decimal mark, ``"."`` or ``","``.
            encoding: The encoding of text that has no byte-order mark.
            sheet: The worksheet that holds the edges.
            node_sheet: The worksheet that holds the nodes.
        """
        options = Options(
            nodes=nodes,
            rate=rate,
            reverse=reverse,
            undirected=undirected,
            source=source,
            target=target,
            label=label,
            format=format,
            header=header,
            delimiter=delimiter,
            decimal=decimal,
            encoding=encoding,
            sheet=sheet,
            node_sheet=node_sheet,
        )
        return cls._assemble(*read_network(path, options))

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Any],
        nodes: Iterable[Hashable] | None = None,
        *,
        rate: float | None = None,
        reverse: bool = False,
        undirected: bool = False,
    ) -> Network:
        """Make a network from ``(source, target, rate)`` triples, or from pairs and one ``rate``.

        ``nodes`` fixes the order of the nodes and may add isolated ones. Without it they come in
        order of first appearance.
        """
        options = Options(rate=rate, reverse=reverse, undirected=undirected)
        return cls._assemble(memory.from_edges(edges, options), memory.node_tables(nodes))

    @classmethod
    def from_pandas(
        cls,
        edges: pd.DataFrame,
        nodes: pd.DataFrame | Iterable[Hashable] | None = None,
        *,
        rate: float | str | None = None,
        reverse: bool = False,
        undirected: bool | None = None,
        source: str | None = None,
        target: str | None = None,
        label: str | None = None,
    ) -> Network:
        """Make a network from a frame with one row per edge. The options are as for :meth:`read`.

        ``nodes`` is a list of labels, or a frame of attributes with the labels as its index or in
        a column such as ``node``.
        """
        options = Options(
            rate=rate, reverse=reverse, undirected=undirected, source=source, target=target
        )
        return cls._assemble(memory.from_pandas(edges, options), memory.node_tables(nodes, label))

    @classmethod
    def from_networkx(
        cls, graph: Any, rate: float | str = "rate", *, reverse: bool = False
    ) -> Network:
        """Make a network from a networkx graph of any class, keeping its node attributes.

        ``rate`` is an edge attribute or one number. An undirected graph gives both directions.
        """
        return cls._assemble(*memory.from_networkx(graph, Options(rate=rate, reverse=reverse)))

    @classmethod
    def from_adjacency(cls, matrix: Any, nodes: Iterable[Hashable] | None = None) -> Network:
        """Make a network from a square matrix in which ``matrix[i, j]`` is the rate of i on j.

        The rows of a dense or sparse matrix are labelled by ``nodes``, or else from 0. A
        DataFrame brings its own labels: its columns are matched to its rows by label, and
        ``nodes`` only sets the order.
        """
        return cls._assemble(*memory.from_adjacency(matrix, nodes))

    @cached_property
    def nodes(self) -> tuple[Any, ...]:
        """The labels, in the order that every per-node array follows."""
        return tuple(self._frame.index.tolist())

    @property
    def index(self) -> pd.Index:
        """The labels as a flat pandas index."""
        return self._frame.index.view()

    @property
    def edge_count(self) -> int:
        """The number of ordered pairs of nodes with a positive rate."""
        return int(self._matrix.nnz)

    @property
    def infection_matrix(self) -> sparse.csr_array:
        """The paper's B, read-only: ``B[i, j]`` is the rate at which j infects i."""
        # A new wrapper of the same arrays, since SciPy's in-place methods may rebind them.
        held = self._matrix
        matrix = sparse.csr_array((held.data, held.indices, held.indptr), shape=held.shape)
        matrix.has_canonical_format = True
        return matrix

    @property
    def edges(self) -> pd.DataFrame:
        """A new frame with the columns ``source``, ``target`` and ``rate``."""
        entries = self._matrix.T.tocsr().tocoo()
        labels = self._frame.index
        return pd.DataFrame(
            {"source": labels[entries.row], "target": labels[entries.col], "rate": entries.data}
        )

    @property
    def attributes(self) -> pd.DataFrame:
        """A copy of the node attributes, with one row per node."""
        return self._frame.copy()

    @property
    def attribute_names(self) -> tuple[Any, ...]:
        """The names of the node attributes."""
        return tuple(self._frame.columns)

    @property
    def direction(self) -> str:
        """A sentence that states how the input's edges were turned into infection."""
        return self._direction

    def with_attributes(self, /, **columns: Any) -> Network:
        """Return a network with node attributes added or replaced.

        Each is one value for all nodes, a list in node order, or a mapping or Series by label,
        which leaves the cells of other nodes empty.
        """
        frame = self._frame.copy()
        for name, value in columns.items():
            if pd.api.types.is_list_like(value):
                cells, absent = align(self, value, name)
                value = pd.Series(cells).mask(absent).to_numpy(copy=True)
            frame[name] = value
        origins = {name: origin for name, origin in self._origins.items() if name not in columns}
        return self._from_parts(self._matrix, frame, origins, self._direction, self._edge_ranges)

    def to_networkx(self) -> networkx.DiGraph:
        """Return a new directed graph in which an edge runs from the infecting node to its target.

        Nodes keep their labels, order and attributes. Edges have their ``rate``, and any columns
        of low, likely and high rates. An empty cell gives no attribute, unless its whole column is
        empty. :meth:`from_networkx` turns the graph back into an equal network.
        """
        import networkx

        edges = self.edges
        columns: dict[Hashable, NDArray[Any]] = {"rate": edges["rate"].to_numpy()}
        for name, column in self._edge_ranges.items():
            if isinstance(column, str):
                warn(f"The edge column {shown(name)} is left out of the graph. {column}")
            else:
                columns[name] = column
        graph = networkx.DiGraph()
        graph.add_nodes_from(zip(self.nodes, _filled_cells(self._frame), strict=True))
        ends = edges["source"].tolist(), edges["target"].tolist()
        graph.add_edges_from(zip(*ends, _filled_cells(pd.DataFrame(columns)), strict=True))
        return graph

    def __len__(self) -> int:
        return len(self._frame.index)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        return self is other or (
            self.nodes == other.nodes
            and not (self._matrix != other._matrix).nnz
            and set(self.attribute_names) == set(other.attribute_names)
            and all(_same_cells(self._frame[name], other._frame[name]) for name in self._frame)
        )

    def __hash__(self) -> int:
        return hash((len(self), self.edge_count))

    def __repr__(self) -> str:
        size = f"{counted(len(self), 'node')} and {counted(self.edge_count, 'edge')}"
        names = f", with {listed(self.attribute_names)}" if self.attribute_names else ""
        return f"<Network of {size}{names}>"

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A Network is immutable. Use with_attributes, or make a new one.")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("A Network is immutable.")

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self._matrix, self._frame, self._origins, self._direction, self._edge_ranges
        return self._from_parts, parts

    def _attribute(self, name: Hashable) -> tuple[NDArray[Any], Origin | None]:
        return self._frame[name].to_numpy(), self._origins.get(name)

    @classmethod
    def _assemble(cls, edges: EdgeTable, tables: list[NodeTable]) -> Network:
        matrix, labels = assemble(edges, tables[-1] if tables else None)
        frame, origins = join_attributes(labels, tables)
        return cls._from_parts(matrix, frame, origins, describe(edges), edge_ranges(edges, labels))

    @classmethod
    def _from_parts(
        cls,
        matrix: sparse.csr_array,
        frame: pd.DataFrame,
        origins: dict[Hashable, Origin],
        direction: str,
        ranges: EdgeRanges | None = None,
    ) -> Network:
        for array in (matrix.data, matrix.indices, matrix.indptr):
            array.flags.writeable = False
        network = object.__new__(cls)
        vars(network).update(_matrix=matrix, _frame=frame, _origins=origins, _direction=direction)
        vars(network)["_edge_ranges"] = ranges or {}
        return network


def _filled_cells(frame: pd.DataFrame) -> list[dict[Hashable, Any]]:
    rows: list[dict[Hashable, Any]] = [{} for _ in range(len(frame))]
    for name, column in frame.items():
        cells, filled = column.tolist(), np.flatnonzero(column.notna()).tolist()
        for row in filled or range(len(rows)):
            rows[row][name] = cells[row] if filled else np.nan
    return rows


def _same_cells(left: pd.Series, right: pd.Series) -> bool:
    empty = left.isna().to_numpy()
    return np.array_equal(empty, right.isna()) and all(
        map(np.array_equal, left[~empty].tolist(), right[~empty].tolist())
        if left.dtype == object
        else [left[~empty].tolist() == right[~empty].tolist()]
    )
