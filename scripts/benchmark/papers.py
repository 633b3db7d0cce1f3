"""Each paper's own comparison on our data, with the paper's figure in brackets beside ours."""

import random
import sys
from collections.abc import Iterator
from pathlib import Path

from measure import output_of
from method_runs import Bench, Task, heading, read_rows, row, write_rows

# Zhang, Jin and Yu's tables 3 and 4, with all anchors: Foursquare's quality, then the consensus.
MCD_COLUMNS = ("ndbi", "entropy", "density", "silhouette", "rand", "vi", "nmi")
MCD = {
    "MCD": ("mcd", (0.958, 1.497, 0.311, -0.044, 0.159, 2.911, 0.146)),
    "SICLUS": ("siclus", (0.893, 4.459, 0.103, -0.18, 0.141, 8.02, 0.149)),
    "NCUT": ("ncut", (0.863, 2.768, 0.154, -0.34, 0.341, 5.246, 0.106)),
    "KMEANS": ("kmeans", (0.835, 2.369, 0.182, -0.297, 0.363, 4.686, 0.119)),
}
# Zhan, Zhang, Yu and Xie's table 4, with half of Foursquare's information and 80% of the anchors.
CAT_COLUMNS = ("ndbi", "entropy", "silhouette")
CAT = {
    "CATS-A": ("cat --intimacy exact --clustering spectral --weights entropy", (0.952, 4.127, -0.258)),
    "CATE-A": ("cat --intimacy exact --weights entropy", (0.957, 3.545, -0.258)),
    "CATA-A": ("cat --weights entropy", (0.954, 4.145, -0.254)),
    "CATS": ("cat --intimacy exact --clustering spectral --weights equal", (0.935, 4.295, -0.324)),
    "CATE": ("cat --intimacy exact --weights equal", (0.958, 3.877, -0.259)),
    "CATA": ("cat --weights equal", (0.928, 4.371, -0.347)),
    "SINFL": ("sinfl", (0.906, 5.018, -0.561)),
    "NCUT": ("sinfl --clustering ncut", (0.884, 4.972, -0.500)),
    "KMEANS": ("sinfl --clustering kmeans", (0.891, 5.369, -0.544)),
    "LPA": ("label-propagation", (0.910, 5.038, -0.470)),
    "TOPLEADER": ("top-leaders", (0.904, 4.859, -0.491)),
}
# Zhang, Zhan and Yu plot their results. These are what their text says of the plots.
UMA = {
    "UMA": ("uma", "0.89", "0.87"),
    "BIG-ALIGN": ("uma-pairwise", "under 0.79", "about half of UMA's"),
    "RDD": ("degree", "under 0.79", "a fourth or fifth of UMA's"),
    "RPR": ("pagerank", "under 0.79", "a fourth or fifth of UMA's"),
}
FIELDS = {"ndbi": "normalised_davies_bouldin", "vi": "variation_of_information"}
LOWER_IS_BETTER = {"entropy", "rand", "vi"}

Figures = dict[str, list[float]]


def compared(columns: tuple[str, ...], ours: Figures, theirs: Figures) -> Iterator[str]:
    """The rows, and then the best method by each measure, here and in the paper."""
    for name, figures in ours.items():
        yield row(name, *(f"{our:.3f} ({their:.3f})" for our, their in zip(figures, theirs[name])))

    def best(figures: Figures, column: int) -> str:
        choose = min if columns[column] in LOWER_IS_BETTER else max
        return choose(figures, key=lambda name: figures[name][column])

    winners = [(best(ours, column), best(theirs, column)) for column in range(len(columns))]
    yield row("best", *(f"{our} ({their})" for our, their in winners))
    differing = [column for column, (our, their) in zip(columns, winners) if our != their]
    yield f"\nAnother method than the paper's is best by: {', '.join(differing) or 'no measure'}."


def mcd(bench: Bench) -> Iterator[str]:
    yield heading("The MCD paper: foursquare-twitter at k = 50", "Method", *MCD_COLUMNS)
    folder, ours = bench.sets / "foursquare-twitter", {}
    inputs = [folder / "foursquare.edges", folder / "twitter.edges", "--anchors", folder / "anchors.tsv"]
    for name, (method, _) in MCD.items():
        bench.run("communities", *inputs, "-k", 50, "--method", method)
        quality = bench.summary()["quality"]
        figures = quality["networks"][0] | quality["pairs"][0]
        ours[name] = [figures[FIELDS.get(column, column)] for column in MCD_COLUMNS]
    yield from compared(MCD_COLUMNS, ours, {name: list(figures) for name, (_, figures) in MCD.items()})


def cat(bench: Bench) -> Iterator[str]:
    """As in the paper, communities are found in a sample and scored on the whole network."""
    yield heading("The CAT paper: half of Foursquare's links, 80% of the anchors, k = 50", "Method", *CAT_COLUMNS)
    folder, chance, ours = bench.sets / "foursquare-twitter", random.Random(1), {}
    links, (header, *people) = read_rows(folder / "foursquare.edges"), read_rows(folder / "anchors.tsv")
    # A self loop keeps a node that has lost all its links.
    loops = [(node, node) for node in sorted({node for link in links for node in link})]
    sample = write_rows(bench.work / "foursquare.edges", [*chance.sample(links, len(links) // 2), *loops])
    anchors = write_rows(bench.work / "anchors.tsv", [header, *chance.sample(people, len(people) * 4 // 5)])
    for name, (flags, _) in CAT.items():
        sources = [folder / "twitter.edges", "--anchors", anchors, "--target", "foursquare"] * flags.startswith("cat")
        bench.run("communities", sample, *sources, "-k", 50, "--method", *flags.split())
        parts = f"foursquare={bench.out / 'foursquare.parts.tsv'}"
        figures = bench.evaluate(folder / "foursquare.edges", "--parts", parts)["quality"]["networks"][0]
        ours[name] = [figures[FIELDS.get(column, column)] for column in CAT_COLUMNS]
    yield from compared(CAT_COLUMNS, ours, {name: list(figures) for name, (_, figures) in CAT.items()})


def uma(bench: Bench) -> Iterator[str]:
    """The scores are those before matching, so UMA's are also those of the paper's INA."""
    columns = ("Method", "AUC", "Precision@100", "Precision after matching")
    yield heading("The UMA paper: the three networks of yeast, blind; means over their pairs", *columns)
    task, ours = Task(bench.sets / "yeast", ["noise0", "noise5", "noise25"], has_known=False), {}
    for name, (method, auc, at_100) in UMA.items():
        bench.run("align", *task.inputs(), "--method", method, "--top", 100)
        pairs = task.scores(bench)
        means = [sum(pair[field] for pair in pairs) / len(pairs) for field in ("auc", "precision_at_100", "precision")]
        ours[name] = means[0]
        yield row(name, f"{means[0]:.3f} ({auc})", f"{means[1]:.3f} ({at_100})", means[2])
    yield f"\nThe best by AUC is {max(ours, key=lambda name: ours[name])} here, and UMA in the paper."


def spmn(bench: Bench) -> Iterator[str]:
    yield "\nThe SPMN paper only plots its results, and claims aligned anchors at a cut near that of METIS:\n"
    suite = [sys.executable, str(Path(__file__).with_name("main.py")), "paper", "--scale", "0.02", "--repeats", "1"]
    yield output_of([*suite, "--threads", str(bench.threads), "--output", str(bench.work / "spmn")])


def papers(bench: Bench) -> Iterator[str]:
    for table in (mcd, cat, uma, spmn):
        yield from table(bench)
