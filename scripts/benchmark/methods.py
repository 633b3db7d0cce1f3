"""Benchmarks of communities, align and --from: scripts/benchmark.sh methods."""

import argparse
import importlib
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

from holdout import holdout
from measure import Cost, output_of
from method_runs import SYNPART, Bench, Task, heading, read_rows, row, write_rows
from method_scale import chain, planted, processes
from papers import papers
from speed import PEER, growth, speed, whole_d1

ON_DEPARTMENTS = ("auto", "modularity", "cat", "mcd", "mcd --theta 0", "ncut", "sinfl", "top-leaders", "kmedoids")
WITH_K = [
    "auto",
    "mcd",
    "mcd-scale",
    "cat",
    "siclus",
    "sinfl",
    "modularity",
    "label-propagation",
    "spectral-modularity",
    "ncut",
    "ratio-cut",
    "kmeans",
    "kmedoids",
    "top-leaders",
]
SEEDS = range(1, 6)


def cost_cells(cost: Cost) -> tuple[str, str]:
    return f"{cost.seconds:.2f}", f"{cost.megabytes:.0f}"


def departments(bench: Bench) -> Iterator[str]:
    yield heading("NMI on email-views at k = 42", "`--method`", "Sparse view", "Dense view", "Between the views")
    folder = bench.sets / "email-views"
    common = [folder / "dense.edges", "--anchors", folder / "anchors.tsv", "-k", 42]
    common += [f"--truth={name}={folder / name}.labels" for name in ("sparse", "dense")]
    runs = [(f"`{method}`", method, folder / "sparse.edges") for method in ON_DEPARTMENTS]
    for name, method, sparse in [*runs, ("`cat`, cold", "cat", write_rows(bench.work / "sparse.edges", []))]:
        figures = []
        for seed in SEEDS:
            bench.run("communities", sparse, *common, "--seed", seed, "--method", *method.split())
            figures.append([*bench.nmi(), bench.summary()["anchors"]["nmi"]])
        yield row(name, *map(statistics.mean, zip(*figures)))


def fragments(bench: Bench) -> Iterator[str]:
    yield heading("NMI on email-eu-core at k = 8", "`--method`", "Alone", "With 300 pairs and 300 lone nodes")
    plain, strays = bench.sets / "email-eu-core" / "email.edges", range(10_000, 10_900, 3)
    added = [link for node in strays for link in ((node, node + 1), (node + 2, node + 2))]
    scattered = write_rows(bench.work / "email.edges", [*read_rows(plain), *added])
    for method in WITH_K:
        figures = []
        for file in (plain, scattered):
            bench.run("communities", file, "-k", 8, "--method", method, "--truth", plain.with_suffix(".labels"))
            figures += bench.nmi()
        yield row(f"`{method}`", *figures)


def communities(bench: Bench) -> Iterator[str]:
    yield heading("foursquare-twitter at k = 50", "Method", "Seconds", "MB")
    folder = bench.sets / "foursquare-twitter"
    files = [str(folder / "foursquare.edges"), str(folder / "twitter.edges")]
    peer = statistics.median(float(output_of([*PEER, "spectral", "50", *files])) for _ in range(bench.repeats))
    yield row("SpectralClustering", f"{peer:.2f}", "")
    for method in ("mcd", "cat", "auto"):
        cost = bench.timed("communities", *files, "--anchors", folder / "anchors.tsv", "-k", 50, "--method", method)
        yield row(f"`{method}`", *cost_cells(cost))


def align(bench: Bench) -> Iterator[str]:
    """FAQ can take half an hour, so it is stopped once it has had eleven times our time."""
    columns = ("Set", "Hits@1", "Hits@10", "Precision", "Recall", "Seconds", "MB", "FAQ's seconds")
    yield heading("align beside SciPy's FAQ", *columns)
    for task in (
        Task(bench.sets / "foursquare-twitter", ["foursquare", "twitter"]),
        Task(bench.sets / "douban", ["online", "offline"], has_attributes=True),
        Task(bench.sets / "acm-dblp", ["acm", "dblp"]),
        Task(bench.sets / "yeast", ["noise0", "noise5"], has_known=False),
        Task(bench.sets / "yeast", ["noise0", "noise25"], has_known=False),
    ):
        cost = bench.timed("align", *task.inputs())
        limit, score = 11 * cost.seconds, task.scores(bench)[0]
        peer = float(output_of([*PEER, "faq", str(limit), *task.inputs()[:2]]))
        accuracy = (score["hits"]["1"], score["hits"]["10"], score["precision"], score["recall"])
        beside = f"{peer:.1f}" if peer < limit else f"over {limit:.0f}"
        yield row(f"`{task.folder.name}`, {task.networks[1]}", *accuracy, *cost_cells(cost), beside)


def repartition(bench: Bench) -> Iterator[str]:
    """With one in twenty edges replaced by a random one."""
    yield heading("partition of D1 at scale 0.1 after a change", "Run", "Seconds", "MB", "Cut")
    numpy, work = importlib.import_module("numpy"), bench.work
    folder, random = bench.d1("edges"), numpy.random.default_rng(1)
    for name in "ab":
        edges = numpy.fromfile(folder / f"{name}.edges", int, sep=" ").reshape(-1, 2)
        replaced = random.random(len(edges)) < 0.05
        edges[replaced] = random.integers(1, edges.max() + 1, (replaced.sum(), 2))
        changed = write_rows(work / f"{name}.edges", edges.tolist())
        output_of([SYNPART, "convert", "-q", "--overwrite", str(changed), "-o", str(work / f"{name}.nodes")])
    common = ["--anchors", folder / "anchors.tsv", "-k", 32]
    before = Bench(bench.sets, work / "before", 1, bench.threads)
    before.run("partition", folder / "a.edges", folder / "b.edges", *common)
    for suffix in ("nodes", "edges"):
        for name, flags in (("fresh", []), ("`--from`", ["--from", before.out])):
            cost = bench.timed("partition", *(work / f"{it}.{suffix}" for it in "ab"), *common, *flags)
            cut = sum(network["cut"] for network in bench.summary()["networks"])
            yield row(f"as {suffix}, {name}", *cost_cells(cost), f"{cut:,}")


SUITES: dict[str, Callable[[Bench], Iterator[str]]] = {
    suite.__name__: suite
    for suite in (departments, fragments, holdout, papers, speed, planted, processes, communities, align, repartition)
}
# These run only by name: a part of another suite, and two that need much memory or a server.
PARTS: dict[str, Callable[[Bench], Iterator[str]]] = {"growth": growth, "whole_d1": whole_d1, "chain": chain}


def main() -> None:
    known = SUITES | PARTS
    parser = argparse.ArgumentParser("scripts/benchmark.sh methods", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(known)} (default: all)")
    parser.add_argument("--sets", type=Path, default=Path("data"), help="the real networks, a folder for each set")
    parser.add_argument("--repeats", type=int, default=3, help="timed runs to take the median of (default: 3)")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--output", type=Path, default=Path("bench/methods"), help="for inputs and results")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(known):
        parser.error(f"there is no suite {unknown.pop()}")
    bench = Bench(options.sets, options.output, options.repeats, options.threads)
    for name in options.suites or SUITES:
        for line in known[name](bench):
            print(line, flush=True)


if __name__ == "__main__":
    main()
