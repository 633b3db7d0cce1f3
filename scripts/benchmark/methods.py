"""Benchmarks of communities, align and --from, beside scikit-learn and SciPy: scripts/benchmark.sh methods."""

import argparse
import importlib
import json
import os
import statistics
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import Cost, measure, output_of

SYNPART = os.environ["SYNPART"]
PEER = [sys.executable, str(Path(__file__).with_name("method_peer.py"))]
# A set, its networks, and what align is given.
ALIGNED = [
    ("foursquare-twitter", ["foursquare", "twitter"], ["known"]),
    ("douban", ["online", "offline"], ["known", "attributes"]),
    ("acm-dblp", ["acm", "dblp"], ["known"]),
    ("yeast", ["noise0", "noise5"], []),
    ("yeast", ["noise0", "noise25"], []),
]


def ours(arguments: list[str], out: Path, repeats: int) -> Cost:
    costs = [
        measure([SYNPART, *arguments, "-q", "--threads", "2", "-o", str(out), "--overwrite"]) for _ in range(repeats)
    ]
    return Cost(statistics.median(it.seconds for it in costs), max(it.megabytes for it in costs))


def row(name: str, cost: Cost, remark: str) -> str:
    return f"| {name} | {cost.seconds:.2f} | {cost.megabytes:.0f} | {remark} |"


def alignment_scores(inputs: list[str], out: Path, truth: Path) -> str:
    command = [SYNPART, "evaluate", "-q", *inputs, "--alignment", str(out), "--anchors", str(truth)]
    score = json.loads(output_of(command))["alignment"]["pairs"][0]
    hits = f"Hits@1 {score['hits']['1']:.3f}, Hits@10 {score['hits']['10']:.3f}"
    return f"{hits}, precision {score['precision']:.3f}, recall {score['recall']:.3f}"


def communities(sets: Path, work: Path, repeats: int) -> Iterator[str]:
    folder = sets / "foursquare-twitter"
    files = [str(folder / "foursquare.edges"), str(folder / "twitter.edges")]
    peer = statistics.median(float(output_of([*PEER, "spectral", "50", *files])) for _ in range(repeats))
    for method in ("mcd", "cat", "auto"):
        arguments = ["communities", *files, "--anchors", str(folder / "anchors.tsv"), "-k", "50", "--method", method]
        cost = ours(arguments, work / "out", repeats)
        yield row(f"{folder.name}, {method}", cost, f"{cost.seconds / peer:.2f} of SpectralClustering's {peer:.1f} s")


def align(sets: Path, work: Path, repeats: int) -> Iterator[str]:
    """FAQ can take half an hour, so it is stopped once it has had eleven times our time."""
    for name, networks, given in ALIGNED:
        files = [str(sets / name / f"{network}.edges") for network in networks]
        inputs = files + [f"--known={sets / name / 'known.tsv'}"] * ("known" in given)
        inputs += [f"--attributes={it}={sets / name / it}.attrs" for it in networks if "attributes" in given]
        cost = ours(["align", *inputs], work / "out", repeats)
        limit = 11 * cost.seconds
        peer = float(output_of([*PEER, "faq", str(limit), *files]))
        beside = f"FAQ {peer:.1f} s" if peer < limit else f"FAQ stopped at {limit:.0f} s"
        scores = alignment_scores(inputs, work / "out", sets / name / "anchors.tsv")
        yield row(f"{name}, {networks[1]}", cost, f"{beside}; {scores}")


def write_pair(folder: Path, nodes: int) -> None:
    """Two samples of 70% of a network with a mean degree of 20 and heavy-tailed degrees; 5% of its people are known."""
    numpy = importlib.import_module("numpy")
    random = numpy.random.default_rng(1)
    folder.mkdir(parents=True, exist_ok=True)
    weights = random.pareto(2.0, nodes) + 1
    edges = random.choice(nodes, (10 * nodes, 2), p=weights / weights.sum())
    people = numpy.column_stack([random.permutation(nodes), random.permutation(nodes)])
    for column, name in enumerate("ab"):
        numpy.savetxt(folder / f"{name}.edges", people[edges[random.random(len(edges)) < 0.7], column], "%d", "\t")
    for name, rows in (("anchors", people), ("known", people[: nodes // 20])):
        numpy.savetxt(folder / f"{name}.tsv", rows, "%d", "\t", header="a\tb", comments="")


def growth(_: Path, work: Path, repeats: int) -> Iterator[str]:
    for nodes in (10_000, 100_000):
        folder = work / f"pair-{nodes}"
        write_pair(folder, nodes)
        inputs = [str(folder / "a.edges"), str(folder / "b.edges"), f"--known={folder / 'known.tsv'}"]
        cost = ours(["align", *inputs], work / "out", repeats)
        yield row(f"align, {nodes:,} nodes each", cost, alignment_scores(inputs, work / "out", folder / "anchors.tsv"))


def tenth_of_d1(work: Path, form: str) -> Path:
    output_of([SYNPART, "generate", "-q", "--dataset", "D1", "--scale", "0.1", "--to", form, "-o", str(work / "D1")])
    return work / "D1"


def scale(_: Path, work: Path, __: int) -> Iterator[str]:
    folder, results = tenth_of_d1(work, "nodes"), []
    arguments = ["communities", str(folder / "a.nodes"), str(folder / "b.nodes"), f"--anchors={folder / 'anchors.tsv'}"]
    for processes in ("1", "3"):
        cost = ours([*arguments, "-k", "100", "--processes", processes], work / "out", 1)
        results.append([(work / "out" / f"{name}.parts.tsv").read_bytes() for name in "ab"])
        yield row(
            f"MCD-SCALE, {processes} processes", cost, "same bytes" if results[0] == results[-1] else "OTHER BYTES"
        )


def repartition(_: Path, work: Path, repeats: int) -> Iterator[str]:
    """With one in twenty edges replaced by a random one."""
    numpy = importlib.import_module("numpy")
    folder, random = tenth_of_d1(work, "edges"), numpy.random.default_rng(1)
    for name in "ab":
        edges = numpy.fromfile(folder / f"{name}.edges", int, sep=" ").reshape(-1, 2)
        replaced = random.random(len(edges)) < 0.05
        edges[replaced] = random.integers(1, edges.max() + 1, (replaced.sum(), 2))
        (work / f"{name}.edges").write_text("".join(f"{u}\t{v}\n" for u, v in edges.tolist()))
        output_of(
            [SYNPART, "convert", "-q", "--overwrite", str(work / f"{name}.edges"), "-o", str(work / f"{name}.nodes")]
        )
    common = [f"--anchors={folder / 'anchors.tsv'}", "-k", "32"]
    ours(["partition", str(folder / "a.edges"), str(folder / "b.edges"), *common], work / "old", 1)
    for suffix in ("nodes", "edges"):
        for name, flags in (("fresh", []), ("--from", ["--from", str(work / "old")])):
            cost = ours(
                ["partition", *(str(work / f"{it}.{suffix}") for it in "ab"), *common, *flags], work / "out", repeats
            )
            cut = sum(network["cut"] for network in json.loads((work / "out" / "summary.json").read_text())["networks"])
            yield row(f"D1x0.1 as {suffix}, {name}", cost, f"cut {cut:,}")


SUITES: dict[str, Callable[[Path, Path, int], Iterator[str]]] = {
    suite.__name__: suite for suite in (communities, align, growth, scale, repartition)
}


def main() -> None:
    parser = argparse.ArgumentParser("scripts/benchmark.sh methods", description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(SUITES)} (default: all)")
    parser.add_argument("--sets", type=Path, default=Path("data"), help="the real networks, a folder for each set")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--output", type=Path, default=Path("bench/methods"), help="for inputs and results")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"there is no suite {unknown.pop()}")
    print("| run | seconds | peak MB | |\n| --- | ---: | ---: | --- |")
    for name in options.suites or SUITES:
        for line in SUITES[name](options.sets, options.output, options.repeats):
            print(line, flush=True)


if __name__ == "__main__":
    main()
