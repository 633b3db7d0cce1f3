"""Runs KaMinPar or Mt-KaHyPar on a METIS file as a process of its own, and writes the parts as gpmetis does.

usage: peer.py NAME[:PRESET] GRAPH K SEED THREADS IMBALANCE OUTPUT
"""

import importlib
import sys
from pathlib import Path


def kaminpar(preset: str, path: str, k: int, seed: int, threads: int, imbalance: float) -> list[int]:
    library = importlib.import_module("kaminpar")
    library.reseed(seed)
    graph = library.load_graph(path, library.GraphFileFormat.METIS)
    return list(library.KaMinPar(threads, library.context_by_name(preset)).compute_partition(graph, k, imbalance))


def mtkahypar(preset: str, path: str, k: int, seed: int, threads: int, imbalance: float) -> list[int]:
    library = importlib.import_module("mtkahypar")
    runtime = library.initialize(threads, False)
    library.set_seed(seed)
    context = runtime.context_from_preset(getattr(library.PresetType, preset.upper()))
    context.set_partitioning_parameters(k, imbalance, library.Objective.CUT)
    context.logging = False
    graph = runtime.graph_from_file(path, context, library.FileFormat.METIS)
    result = graph.partition(context)
    return [result.block_id(node) for node in range(graph.num_nodes())]


def main(peer: str, path: str, k: str, seed: str, threads: str, imbalance: str, output: str) -> None:
    name, _, preset = peer.partition(":")
    partition = {"kaminpar": kaminpar, "mtkahypar": mtkahypar}[name]
    parts = partition(preset or "default", path, int(k), int(seed), int(threads), float(imbalance))
    Path(output).write_text("".join(f"{part}\n" for part in parts))


if __name__ == "__main__":
    main(*sys.argv[1:])
