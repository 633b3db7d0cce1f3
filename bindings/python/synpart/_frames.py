"""The columns of pandas's, Polars's and Arrow's tables. None of those is imported, so none needs to be installed."""

from collections.abc import Mapping
from typing import Any

from synpart._arrays import vector


def library_of(value: object) -> set[str]:
    """The packages that define the class of `value` and its bases."""
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def columns_of(table: Any) -> list[tuple[str, Any]] | None:
    """Each column under its name, or None if this is no table. A dictionary of columns is one."""
    library = library_of(table)
    if isinstance(table, Mapping):
        return [(str(name), column) for name, column in table.items()]
    if "pandas" in library and hasattr(table, "columns"):
        return [(str(name), column) for name, column in table.items()]
    if "polars" in library and hasattr(table, "collect"):
        return columns_of(table.collect())
    if "polars" in library and hasattr(table, "get_columns"):
        return [(column.name, column) for column in table.get_columns()]
    if "pyarrow" in library and hasattr(table, "column_names"):
        return list(zip(table.column_names, table.columns, strict=True))
    return None


def cells_of(column: Any, argument: str) -> list[object]:
    """A column's values as Python's. Unlike the way through NumPy, this keeps whole numbers whole beside a null."""
    for method in ("to_pylist", "to_list"):
        if hasattr(column, method):
            return list(getattr(column, method)())
    return list(column) if isinstance(column, list | tuple) else list(vector(column, argument).tolist())
