"""From a caller's anchors, attributes, labels and node weights to what the library takes."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from synpart import _arrays
from synpart._frames import cells_of, columns_of, library_of
from synpart._given import Array, GivenTable
from synpart._results import Alignment, Partition


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _text_columns(columns: list[Any], argument: str) -> list[list[str]]:
    texts = [_arrays.texts_of(cells_of(column, argument), argument) for column in columns]
    if len({len(column) for column in texts}) > 1:
        raise ValueError(f"the columns of {argument} differ in length")
    return texts


def _columns_of_rows(rows: Any, widths: tuple[int, ...], argument: str) -> list[Any]:
    """A row that is shorter than the widest gets empty cells."""
    try:
        listed = [
            [row] if isinstance(row, str | bytes) else list(row)
            for row in (rows.tolist() if hasattr(rows, "tolist") else rows)
        ]
    except TypeError:
        raise TypeError(f"{argument} must be a table, rows or a path, not {type(rows).__name__}") from None
    for number, row in enumerate(listed):
        if len(row) not in widths:
            raise ValueError(
                f"{argument}: row {number} has {len(row)} cells, and needs {' or '.join(map(str, widths))}"
            )
    return [[row[column] if column < len(row) else None for row in listed] for column in range(max(widths))]


def people(table: Any, names: list[str], argument: str) -> GivenTable:
    """A table with a column for each network, under its name, or rows in the networks' order."""
    if is_path(table):
        return os.fsdecode(table)
    columns = columns_of(table.anchors if isinstance(table, Alignment) else table)
    if columns is None:
        return _text_columns(_columns_of_rows(table, (len(names),), argument), argument)
    by_name = dict(columns)
    if missing := [name for name in names if name not in by_name]:
        raise ValueError(f"{argument} has no column for the network {missing[0]!r}; its columns are {list(by_name)}")
    return _text_columns([by_name[name] for name in names], argument)


def attributes(table: Any, argument: str) -> GivenTable:
    """A table with the columns user, kind, value and perhaps count, or rows in that order."""
    if is_path(table):
        return os.fsdecode(table)
    columns = columns_of(table)
    if columns is None:
        return _text_columns(_columns_of_rows(table, (3, 4), argument), argument)
    by_name = {"user" if name == "node" else name: column for name, column in columns}
    if set(by_name) - {"count"} != {"user", "kind", "value"}:
        raise ValueError(f"{argument} needs the columns user, kind, value and perhaps count, and has {list(by_name)}")
    return _text_columns([by_name[name] for name in ("user", "kind", "value", "count") if name in by_name], argument)


def _by_id(values: Any) -> Mapping[Any, Any] | None:
    """A mapping, or a Series whose index is more than the numbers of its rows."""
    if "pandas" in library_of(values) and hasattr(values, "index") and not hasattr(values, "columns"):
        return None if np.array_equal(values.index, np.arange(len(values))) else dict(values.items())
    return values if isinstance(values, Mapping) else None


def labels(given: Any, argument: str) -> GivenTable:
    """A label for each node in order, labels by id, a result, a table of nodes and labels, or a path."""
    if is_path(given):
        return os.fsdecode(given)
    by_id = given.as_dict() if isinstance(given, Partition) else _by_id(given)
    if by_id is not None:
        return _text_columns([list(by_id), list(by_id.values())], argument)
    if (columns := columns_of(given)) is not None:
        if len(columns) != 2:
            raise ValueError(
                f"{argument} needs a column of nodes and then one of labels, and has {len(columns)} columns"
            )
        return _text_columns([column for _, column in sorted(columns, key=lambda it: it[0] != "node")], argument)
    array = _arrays.vector(given, argument)
    if argument == "truth" and array.dtype.kind not in "iu":
        numbers = {"": -1}
        array = np.array([numbers.setdefault(group, len(numbers)) for group in _arrays.texts_of(array, argument)])
    return _arrays.indices(array, argument)


def for_each_node(given: Any, nodes: Array | None, argument: str) -> Array:
    """Values in the order of the `nodes`, from an array in that order or from values by id."""
    by_id = _by_id(given)
    if by_id is None:
        return _arrays.as_array(given, argument)
    try:
        return _arrays.as_array(
            [by_id[node] for node in (range(len(by_id)) if nodes is None else nodes.tolist())], argument
        )
    except KeyError as error:
        raise ValueError(f"{argument} has no value for the node {error}") from None


def node_weights(given: Any, nodes: Array | None) -> tuple[Array, int]:
    array = for_each_node(given, nodes, "node_weights")
    if array.ndim > 2:
        raise ValueError(f"node_weights must be n or n x c, and has the shape {array.shape}")
    return _arrays.weights(array, "node_weights"), 1 if array.ndim == 1 else array.shape[1]
