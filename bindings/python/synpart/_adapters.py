"""From other libraries' graphs to a `Graph`. None of them is imported, so none needs to be installed."""

from typing import Any

import numpy as np

from synpart import _arrays, _native
from synpart._frames import columns_of, library_of
from synpart._graph import Graph, of_ids, with_nodes

KINDS = "a Graph, a SciPy sparse matrix, a NetworkX or igraph graph, a table of edges, a 2 x m edge_index, or a path"


def as_graph(given: Any, argument: str, reading: dict[str, str]) -> Graph:
    """Takes out of `reading` the options that it has applied."""
    if isinstance(given, Graph):
        return given
    library = library_of(given)
    if "scipy" in library and hasattr(given, "tocsr"):
        return _of_matrix(given, argument, has_weights=reading.pop("mtx_values", "no") == "yes")
    if "networkx" in library:
        return _of_networkx(given, argument, is_unweighted=reading.get("unweighted") == "yes")
    if "igraph" in library:
        return _of_igraph(given, argument, is_unweighted=reading.get("unweighted") == "yes")
    if (columns := columns_of(given)) is not None:
        return _of_table(columns, argument, reading)
    if isinstance(given, list | tuple) or hasattr(given, "__array__"):
        return _of_edge_index(given, argument)
    raise TypeError(f"{argument} must be {KINDS}, not {type(given).__name__}")


def _of_matrix(matrix: Any, argument: str, *, has_weights: bool) -> Graph:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{argument} must be a square matrix, and has the shape {matrix.shape}")
    rows = matrix.tocsr()
    # These forms pad their blocks and diagonals with zeros, which are no edges.
    if matrix.format in ("bsr", "dia"):
        rows.eliminate_zeros()
    return Graph.from_csr(rows.indptr, rows.indices, rows.data if has_weights else None)


def _of_networkx(graph: Any, argument: str, *, is_unweighted: bool) -> Graph:
    nodes = list(graph)
    place_of = {node: place for place, node in enumerate(nodes)}
    sources, targets, weights = [], [], []
    for source, target, weight in graph.edges(data="weight", default=1):
        sources.append(place_of[source])
        targets.append(place_of[target])
        weights.append(weight)
    edges = Graph.from_edges(np.array(sources), np.array(targets), None if is_unweighted else weights)
    return with_nodes(edges, nodes, argument, is_mutual=not graph.is_directed())


def _of_igraph(graph: Any, argument: str, *, is_unweighted: bool) -> Graph:
    ends = np.array(graph.get_edgelist(), dtype=np.int64).reshape(-1, 2)
    has_weights = "weight" in graph.es.attributes() and not is_unweighted
    weights = [1 if weight is None else weight for weight in graph.es["weight"]] if has_weights else None
    nodes = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    edges = Graph.from_edges(ends[:, 0], ends[:, 1], weights)
    return with_nodes(edges, nodes, argument, is_mutual=not graph.is_directed())


def _of_table(columns: list[tuple[str, Any]], argument: str, reading: dict[str, str]) -> Graph:
    try:
        ends, weight = _native.edge_columns([name for name, _ in columns], reading.pop("columns", None))
    except ValueError as error:
        raise ValueError(f"{argument}: {error}") from None
    source, target = (f"the column {columns[end][0]!r} of {argument}" for end in ends)
    arrays = (_arrays.vector(columns[ends[0]][1], source), _arrays.vector(columns[ends[1]][1], target))
    weights = None if weight is None or reading.get("unweighted") == "yes" else columns[weight][1]
    return of_ids(arrays, weights, (source, target))


def _of_edge_index(given: Any, argument: str) -> Graph:
    array = _arrays.as_array(given, argument)
    is_list_of_pairs = isinstance(given, list | tuple) and array.shape == (2, 2)
    if array.ndim != 2 or len(array) != 2 or is_list_of_pairs:
        raise ValueError(
            f"{argument} has the shape {array.shape}, and an edge_index is an array with a row of sources above a row "
            "of targets; use Graph.from_edges for pairs, and scipy.sparse.csr_array for a dense matrix"
        )
    return Graph.from_edges(array[0], array[1])
