"""A job's inputs as the extension module takes them: contiguous arrays, lists of text, and paths."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A path, a label for each node, or columns of cells.
GivenTable: TypeAlias = str | Array | list[list[str]]


@dataclass(frozen=True)
class Links:
    # indptr and indices, or else the sources and the targets.
    is_csr: bool
    arrays: tuple[Array, Array]
    weights: Array | None = None
    node_count: int | None = None
    # Without them a node's id is its index.
    ids: Array | list[str] | None = None
    is_mutual: bool = False


@dataclass
class GivenNetwork:
    name: str | None
    origin: str | Links
    options: dict[str, str] = field(default_factory=dict)
    # The weights, and how many each node has.
    node_weights: tuple[Array, int] | None = None
    node_sizes: Array | None = None
    tables: dict[str, GivenTable] = field(default_factory=dict)


@dataclass(frozen=True)
class Given:
    networks: list[GivenNetwork]
    anchors: GivenTable | None
    same_ids: bool


@dataclass(frozen=True)
class Settings:
    threads: int | None
    max_memory: str | None
    timeout: float | None
