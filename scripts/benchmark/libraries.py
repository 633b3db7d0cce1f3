"""Benchmarks the Python module beside pymetis in memory, and gpmetis on our C library beside itself.

Run it through `scripts/benchmark.sh libraries GRAPH...`, with METIS files that have no weights.
"""

import argparse
import os
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pymetis
from numpy.typing import NDArray

import synpart

Rows = tuple[NDArray[Any], NDArray[Any]]
Partitioner = Callable[[int], Any]


def read_rows(file: Path) -> Rows:
    header, *lines = (line for line in file.read_text().splitlines() if not line.startswith("%"))
    lines = lines[: int(header.split()[0])]
    rows = [np.sort(np.array(line.split(), np.int32)) - 1 for line in lines]
    return np.cumsum([0, *map(len, rows)]).astype(np.int32), np.concatenate(rows)


def small_rows(nodes: int, seed: int) -> Rows:
    """A random graph of mean degree 8."""
    upper = np.triu(np.random.default_rng(seed).random((nodes, nodes)) < 8 / nodes, 1)
    matrix = upper | upper.T
    return np.cumsum([0, *matrix.sum(axis=1)]).astype(np.int32), np.nonzero(matrix)[1].astype(np.int32)


def contenders(rows: Rows, k: int, threads: int) -> list[Partitioner]:
    """Ours and pymetis, each on arrays of the width that it need not convert."""
    adjacency = pymetis.CSRAdjacency(*(array.astype(pymetis.zero_copy_dtype()) for array in rows))
    return [
        lambda seed: synpart.partition(synpart.Graph.from_csr(*rows), k, seed=seed, threads=threads).parts,
        lambda seed: pymetis.part_graph(k, adjacency, options=pymetis.Options(seed=seed))[1],
    ]


def in_memory(rows: Rows, k: int, threads: int, repeats: int) -> list[float]:
    """The median seconds and cut of ours, and then of pymetis. They take turns."""
    heads, both = np.repeat(np.arange(len(rows[0]) - 1), np.diff(rows[0])), contenders(rows, k, threads)
    runs = []
    for seed in range(1, repeats + 1):
        run = []
        for partitioner in both:
            start = time.perf_counter()
            found = partitioner(seed)
            seconds, parts = time.perf_counter() - start, np.asarray(found)
            run += [seconds, np.count_nonzero(parts[heads] != parts[rows[1]]) / 2]
        runs.append(run)
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def gpmetis(file: Path, scheme: str, preload: str, options: argparse.Namespace) -> list[float]:
    """The median seconds, and the median cut by gpmetis's own count."""
    environment = {**os.environ, "LD_PRELOAD": preload, "SYNPART_THREADS": str(options.threads)}
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        (link := Path(folder, file.name)).symlink_to(file.resolve())
        for seed in range(1, options.repeats + 1):
            command = ["gpmetis", f"-ptype={scheme}", f"-seed={seed}", "-nooutput", str(link), str(options.k)]
            start = time.perf_counter()
            report = subprocess.run(command, env=environment, check=True, capture_output=True, text=True).stdout
            runs.append([time.perf_counter() - start, float(re.findall(r"Edgecut: (\d+)", report)[0])])
    return [statistics.median(column) for column in zip(*runs, strict=True)]


def print_table(title: str, rows: dict[str, list[float]]) -> None:
    print(f"\n{title}\n\n| Graph | Our seconds | Cut | Its seconds | Cut | Times as fast | Our cut over its |")
    print("| --- |" + " ---: |" * 6)
    ratios = {name: (its / ours, cut / its_cut) for name, (ours, cut, its, its_cut) in rows.items()}
    for name, (ours, cut, its, its_cut) in rows.items():
        figures = f"{ours:.3g} | {cut:,.0f} | {its:.3g} | {its_cut:,.0f}"
        print(f"| {name} | {figures} | {ratios[name][0]:.2f} | {ratios[name][1]:.3f} |")
    speed, cut = (statistics.geometric_mean(column) for column in zip(*ratios.values(), strict=True))
    print(f"| geometric mean | | | | | {speed:.2f} | {cut:.3f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser("scripts/benchmark.sh libraries", description=__doc__)
    parser.add_argument("graphs", nargs="+", type=Path, metavar="GRAPH")
    parser.add_argument("-k", type=int, default=32)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3, help="seeds to take the median of (default: 3)")
    parser.add_argument("--only", choices=["python", "gpmetis"])
    options = parser.parse_args()
    if options.only != "gpmetis":
        rows = {it.stem: in_memory(read_rows(it), options.k, options.threads, options.repeats) for it in options.graphs}
        print_table("In memory, beside pymetis", rows)
        small = {f"k = {k}": in_memory(small_rows(100, 1), k, options.threads, 201) for k in (2, 4, 8, 32)}
        print_table("A graph of 100 nodes, beside pymetis", small)
    for scheme in ("kway", "rb") if options.only != "python" else ():
        preloads = (os.environ["SYNPART_METIS"], "")
        rows = {
            it.stem: [x for preload in preloads for x in gpmetis(it, scheme, preload, options)] for it in options.graphs
        }
        print_table(f"The whole of gpmetis -ptype={scheme} on our library, beside itself", rows)


if __name__ == "__main__":
    main()
