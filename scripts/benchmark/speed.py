"""The times of communities and align on generated networks, beside partition, igraph and NetworKit."""

import importlib
import json
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from measure import output_of
from method_runs import Bench, Task, heading, row

PEER = [sys.executable, str(Path(__file__).with_name("method_peer.py"))]


def beside_partition(bench: Bench, scale: float = 0.1) -> Iterator[str]:
    yield heading(f"D1 at scale {scale}, k = 100", "Command", "Seconds", "Over `partition`'s", "MB", "Modularity")
    folder = bench.d1("nodes", scale)
    inputs = [folder / "a.nodes", folder / "b.nodes", "--anchors", folder / "anchors.tsv"]
    partition = bench.timed("partition", *inputs, "-k", 100)
    yield row("`partition`", f"{partition.seconds:.1f}", 1, f"{partition.megabytes:.0f}", "")
    cost = bench.timed("communities", *inputs, "-k", 100)
    modularities = ", ".join(f"{it['modularity']:.3f}" for it in bench.summary()["quality"]["networks"])
    ratio = cost.seconds / partition.seconds
    yield row("`communities`", f"{cost.seconds:.1f}", f"{ratio:.1f}", f"{cost.megabytes:.0f}", modularities)


def whole_d1(bench: Bench) -> Iterator[str]:
    return beside_partition(bench, 1)


def beside_leiden(bench: Bench) -> Iterator[str]:
    """The peers' own time is that of the one call, and ours that of the phase `cluster`."""
    columns = ("Program", "Seconds to cluster", "With reading", "Modularity")
    yield heading("D1's first network at scale 0.1, without k", *columns)
    file = bench.d1("metis") / "a.graph"
    runs = []
    for _ in range(bench.repeats):
        cost = bench.run("communities", file, "--method", "modularity")
        summary = bench.summary()
        clustering = sum(phase["seconds"] for phase in summary["phases"] if phase["name"] == "cluster")
        runs.append([clustering, cost.seconds, summary["quality"]["networks"][0]["modularity"]])
    results = {"`--method modularity`": runs}
    for name, peer in (("NetworKit's PLM", "plm"), ("igraph's Leiden", "leiden")):
        command = [*PEER, peer, str(bench.threads), str(file)]
        results[name] = [json.loads(output_of(command)) for _ in range(bench.repeats)]
    for name, figures in results.items():
        clustering, whole, modularity = map(statistics.median, zip(*figures))
        yield row(name, f"{clustering:.2f}", f"{whole:.2f}", f"{modularity:.4f}")


def write_pair(folder: Path, nodes: int, known: float) -> Task:
    """Two samples of 70% of a network with a mean degree of 20 and heavy-tailed degrees."""
    numpy = importlib.import_module("numpy")
    random = numpy.random.default_rng(1)
    folder.mkdir(parents=True, exist_ok=True)
    weights = random.pareto(2.0, nodes) + 1
    edges = random.choice(nodes, (10 * nodes, 2), p=weights / weights.sum())
    people = numpy.column_stack([random.permutation(nodes), random.permutation(nodes)])
    for column, name in enumerate("ab"):
        numpy.savetxt(folder / f"{name}.edges", people[edges[random.random(len(edges)) < 0.7], column], "%d", "\t")
    for name, rows in (("anchors", people), ("known", people[: round(nodes * known)])):
        numpy.savetxt(folder / f"{name}.tsv", rows, "%d", "\t", header="a\tb", comments="")
    return Task(folder, ["a", "b"])


def growth(bench: Bench) -> Iterator[str]:
    """The fewer anchors are known, the more trials a pair gets."""
    columns = ("Nodes", "Known", "Seconds", "Over the smaller's", "MB", "Hits@1", "Hits@10", "Precision", "Recall")
    yield heading("align on generated pairs", *columns)
    for known in (0.05, 0.2):
        seconds = []
        for nodes in (10_000, 100_000):
            task = write_pair(bench.work / "pair", nodes, known)
            cost = bench.timed("align", *task.inputs())
            seconds.append(cost.seconds)
            score = task.scores(bench)[0]
            times = (f"{cost.seconds:.1f}", f"{cost.seconds / seconds[0]:.1f}", f"{cost.megabytes:.0f}")
            accuracy = (score["hits"]["1"], score["hits"]["10"], score["precision"], score["recall"])
            yield row(f"{nodes:,}", f"{known:.0%}", *times, *accuracy)


def speed(bench: Bench) -> Iterator[str]:
    for table in (beside_partition, beside_leiden, growth):
        yield from table(bench)
