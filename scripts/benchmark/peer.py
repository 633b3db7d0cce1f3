"""Runs KaMinPar or Mt-KaHyPar on a METIS file as a process of its own, and writes the parts as gpmetis does.

It prints how many seconds it took to read the file.

usage: peer.py NAME[:PRESET] GRAPH K SEED THREADS IMBALANCE OUTPUT
"""

import importlib
import sys
import time
from pathlib import Path


def kaminpar(preset: str, path: str, k: int, seed: int, threads: int, imbalance: float) -> list[int]:
    library = importlib.import_module("kaminpar")
    library.reseed(seed)
    start = time.perf_counter()
    graph = library.load_graph(path, library.GraphFileFormat.METIS)
    print(f"I/O: {time.perf_counter() - start}")
    return list(library.KaMinPar(threads, library.context_by_name(preset)).compute_partition(graph, k, imbalance))


def mtkahypar(preset: str, path: str, k: int, seed: int, threads: int, imbalance: float) -> list[int]:
    library = importlib.import_module("mtkahypar")
    runtime = library.initialize(threads, False)
    library.set_seed(seed)
    context = runtime.context_from_preset(getattr(library.PresetType, preset.upper()))
    context.set_partitioning_parameters(k, imbalance, library.Objective.CUT)
    context.logging = False
    start = time.perf_counter()
    graph = runtime.graph_from_file(path, context, library.FileFormat.METIS)
    print(f"I/O: {time.perf_counter() - start}")
    result = graph.partition(context)
    return list(result.get_partition())


def main(peer: str, path: str, k: str, seed: str, threads: str, imbalance: str, output: str) -> None:
    name, _, preset = peer.partition(":")
    partition = {"kaminpar": kaminpar, "mtkahypar": mtkahypar}[name]
    parts = partition(preset or "default", path, int(k), int(seed), int(threads), float(imbalance))
    Path(output).write_text("".join(map([f"{part}\n" for part in range(int(k))].__getitem__, parts)))


if __name__ == "__main__":
    main(*sys.argv[1:])
