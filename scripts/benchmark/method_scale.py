"""How communities and align scale: with the nodes, beside a hub, over processes, and as a chain with partition."""

import importlib
import json
import os
import statistics
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from measure import measure, output_of
from method_runs import SYNPART, Bench, Task, heading, read_rows, row

HADOOP = str(Path(__file__).parent.parent / "hadoop.sh")
GROUPS = 32


def write_planted_pair(folder: Path, nodes: int, known: float, leaves: int = 0) -> Task:
    """A mean degree of 10, with four in five edges inside a group. The second network has nine in ten of the edges."""
    numpy = importlib.import_module("numpy")
    random = numpy.random.default_rng(nodes)
    folder.mkdir(parents=True, exist_ok=True)
    ends = random.integers(nodes, size=(5 * nodes, 2))
    in_group = (ends[:, 1] - ends[:, 1] % GROUPS + ends[:, 0] % GROUPS) % nodes
    ends[:, 1] = numpy.where(random.random(len(ends)) < 0.8, in_group, ends[:, 1])
    ends = numpy.vstack([ends, numpy.column_stack([numpy.zeros(leaves, int), nodes + numpy.arange(leaves)])])
    copied = ends[random.random(len(ends)) < 0.9]
    ids = numpy.column_stack([random.permutation(nodes + leaves) for _ in "ab"])
    numpy.savetxt(folder / "a.edges", ids[ends, 0], "%d", "\t")
    numpy.savetxt(folder / "b.edges", ids[copied, 1], "%d", "\t")
    people = ids[random.permutation(numpy.unique(copied[copied < nodes]))]
    for name, rows in (("anchors", people), ("known", people[: round(len(people) * known)])):
        numpy.savetxt(folder / f"{name}.tsv", rows, "%d", "\t", header="a\tb", comments="")
    return Task(folder, ["a", "b"])


def planted(bench: Bench) -> Iterator[str]:
    columns = ("Nodes", "Leaves on one", "Seconds", "Over the first", "MB", "Precision", "Recall")
    yield heading("align on planted pairs, a tenth known", *columns)
    seconds = []
    for nodes, leaves in ((20_000, 0), (20_000, 20_000), (200_000, 0)):
        task = write_planted_pair(bench.work / "planted", nodes, 0.1, leaves)
        cost = bench.timed("align", *task.inputs())
        seconds.append(cost.seconds)
        score = task.scores(bench)[0]
        costs = (f"{cost.seconds:.1f}", f"{cost.seconds / seconds[0]:.1f}", f"{cost.megabytes:.0f}")
        yield row(f"{nodes:,}", f"{leaves:,}", *costs, score["precision"], score["recall"])


def busiest(bench: Bench, arguments: list[object], count: int) -> list[float]:
    """The medians of the most user seconds, and of the most megabytes, among so many processes of one thread."""
    figures = []
    for _ in range(bench.repeats):
        replace(bench, threads=1).run(*arguments, "--processes", count)
        all_processes = bench.summary()["processes"]
        most = [max(process[field] for process in all_processes) for field in ("compute_seconds", "peak_memory_bytes")]
        figures.append([most[0], most[1] / 1e6])
    return [statistics.median(column) for column in zip(*figures)]


def processes(bench: Bench) -> Iterator[str]:
    columns = ("Job", "Processes", "User seconds alone", "Gain", "MB alone", "Share of those")
    yield heading("the busiest process", *columns)
    folder = bench.d1("nodes")
    pair: list[object] = ["communities", folder / "a.nodes", folder / "b.nodes", "--anchors", folder / "anchors.tsv"]
    jobs: list[tuple[str, list[object], int]] = [
        ("`communities -k 100`", [*pair, "-k", 100], 8),
        ("`communities --method modularity`", [*pair, "--method", "modularity"], 8),
        ("`align`", ["align", *write_planted_pair(bench.work / "planted", 200_000, 0.1).inputs()], 4),
    ]
    for name, arguments, count in jobs:
        (seconds, megabytes), shared = busiest(bench, arguments, 1), busiest(bench, arguments, count)
        gain, share = f"{seconds / shared[0]:.1f}", f"{shared[1] / megabytes:.2f}"
        yield row(name, count, f"{seconds:.1f}", gain, f"{megabytes:.0f}", share)


def chain(bench: Bench) -> Iterator[str]:
    """From HDFS to HDFS, on the servers of `eval "$(scripts/hadoop.sh up)"`."""
    if "SYNPART_TEST_HDFS" not in os.environ:
        raise SystemExit('the suite chain needs HDFS: eval "$(scripts/hadoop.sh up)"')
    task, url = write_planted_pair(bench.work / "chain", 1_000_000, 0.05), f"{os.environ['SYNPART_TEST_HDFS']}/chain"
    output_of([HADOOP, "fs", "-rm", "-r", "-f", url])
    output_of([HADOOP, "fs", "-put", str(task.folder), url])
    yield heading("a million nodes each, a twentieth known, on 4 processes", "Step", "Seconds", "MB of all processes")
    common = [f"{url}/a.edges", f"{url}/b.edges", "--processes=4", "-q"]
    steps = {"align": [f"--known={url}/known.tsv"], "partition": [f"--anchors={url}/align/anchors.tsv", f"-k={GROUPS}"]}
    for step, flags in steps.items():
        cost = measure([SYNPART, step, *common, *flags, "-o", f"{url}/{step}"])
        summary = json.loads(output_of([HADOOP, "fs", "-cat", f"{url}/{step}/summary.json"]))
        memory = sum(process["peak_memory_bytes"] for process in summary["processes"])
        yield row(f"`{step}`", f"{cost.seconds:.0f}", f"{memory / 1e6:.0f}")
    score = bench.evaluate(*task.inputs(), "--alignment", f"{url}/align", "--anchors", task.folder / "anchors.tsv")
    pair, tables = score["alignment"]["pairs"][0], [f"{url}/partition/{name}.parts.tsv" for name in "ab"]
    a, b = (dict(line.split() for line in output_of([HADOOP, "fs", "-cat", it]).splitlines()) for it in tables)
    together = statistics.mean(a[ours] == b[theirs] for ours, theirs in read_rows(task.folder / "anchors.tsv")[1:])
    yield f"\nPrecision {pair['precision']:.4f}, recall {pair['recall']:.4f}; {together:.2%} of the people share a part"
