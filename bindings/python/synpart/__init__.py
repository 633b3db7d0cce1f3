"""Balanced partitions of large networks, with each person's accounts in the same part of all of them.

>>> import synpart
>>> triangles = synpart.Graph.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
>>> synpart.partition(triangles, 2).cut
1.0
"""

from synpart._graph import Graph
from synpart._jobs import align, communities, evaluate, partition
from synpart._native import VERSION as _VERSION
from synpart._results import Alignment, Evaluation, Partition, Partitions

__version__: str = _VERSION
__all__ = [
    "Alignment",
    "Evaluation",
    "Graph",
    "Partition",
    "Partitions",
    "align",
    "communities",
    "evaluate",
    "partition",
]
