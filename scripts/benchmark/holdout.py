"""Chooses the tuned constants with each set left out in turn, and scores that set with the others' choice.

The choice on all sets is printed too, and is what the defaults should be.
"""

import importlib
import itertools
import random
import re
import statistics
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from method_runs import SYNPART, Bench, Task, heading, read_rows, row, write_rows

Constants = dict[str, float]

COUNT_POWERS = (0.7, 0.85, 1.0)
REDUNDANCIES = (1.0, 2.0, 3.0)
WEIGHTS = (0.5, 0.6, 0.7)
CALIBRATION = ("rivals", "rivals-slope", "strangers", "strangers-slope", "mixture-slope", "decoys", "decoys-slope")
# What the trials have measured, in the log of align.
MEASURED = re.compile(r"decoys are matched ([\d.]+) times .* a stranger at ([\d.]+), which counts for ([\d.]+)")
# Its list lacks over half of the true anchors, so its right matches would teach the calibration to doubt.
INCOMPLETE = "foursquare-twitter"


def flags(constants: Constants) -> list[str]:
    return [f"--constant={name}={value:g}" for name, value in constants.items()]


def shown(constants: Constants) -> str:
    return ", ".join(f"{value:.2f}" for value in constants.values())


def smoothing_baselines(folder: Path, names: list[str]) -> list[float]:
    """The first network's NMI by k-means on TF-IDF, and on its mean over two hops. A person's accounts are one node."""
    numpy, sparse = importlib.import_module("numpy"), importlib.import_module("scipy.sparse")
    text, learn = importlib.import_module("sklearn.feature_extraction.text"), importlib.import_module("sklearn")
    header, *people = read_rows(folder / "anchors.tsv") if len(names) > 1 else [names]
    nodes = {(name, account): number for number, person in enumerate(people) for name, account in zip(header, person)}
    fresh, values = itertools.count(len(people)), dict[tuple[str, str], int]()

    def node(name: str, account: str) -> int:
        return nodes[name, account] if (name, account) in nodes else nodes.setdefault((name, account), next(fresh))

    edges = [(node(it, u), node(it, v)) for it in names for u, v in read_rows(folder / f"{it}.edges")]
    held = [
        (node(it, user), values.setdefault((kind, value), len(values)), float(count))
        for it in names
        for user, kind, value, count in read_rows(folder / f"{it}.attrs")
    ]
    labelled, groups = zip(*((node(names[0], it), group) for it, group in read_rows(folder / f"{names[0]}.labels")))
    size, (users, columns, counts) = next(fresh), zip(*held)
    links = sparse.csr_matrix((numpy.ones(len(edges)), tuple(zip(*edges))), (size, size))
    walk = learn.preprocessing.normalize((links + links.T + sparse.eye(size) > 0).astype(float), "l1")
    counted = sparse.csr_matrix((counts, (users, columns)), (size, len(values)))
    features = text.TfidfTransformer(sublinear_tf=True).fit_transform(counted)
    kmeans = importlib.import_module("sklearn.cluster").KMeans(len(set(groups)), n_init=4, random_state=1)
    points = (features, learn.preprocessing.normalize(walk @ (walk @ features)))
    nmi = importlib.import_module("sklearn.metrics").normalized_mutual_info_score
    return [float(nmi(groups, kmeans.fit_predict(it)[list(labelled)], average_method="geometric")) for it in points]


def attributes(bench: Bench) -> Iterator[str]:
    """On every set whose networks have both attributes and true groups. The sparsest network is scored."""
    grid = [{"count-power": power, "redundancy": it} for power in COUNT_POWERS for it in REDUNDANCIES]
    scores: dict[str, list[float]] = {}
    baselines: dict[str, list[float]] = {}
    for folder in sorted(bench.sets.iterdir()):
        names = [file.stem for file in folder.glob("*.labels") if file.with_suffix(".attrs").exists()]
        if not names:
            continue
        names.sort(key=lambda name: (folder / f"{name}.edges").stat().st_size)
        k = len({group for _, group in read_rows(folder / f"{names[0]}.labels")})
        links = [f"{folder / it}.edges" for it in names] + [f"--anchors={folder / 'anchors.tsv'}"] * (len(names) > 1)
        links += [f"-k={k}", *(f"--truth={it}={folder / it}.labels" for it in names)]
        both = links + [f"--attributes={it}={folder / it}.attrs" for it in names]
        found = []
        for arguments in [links, *(both + flags(constants) for constants in grid)]:
            bench.run("communities", *arguments)
            found.append(bench.nmi()[0])
        baselines[folder.name], scores[folder.name] = [found[0], *smoothing_baselines(folder, names)], found[1:]

    def best(without: str) -> int:
        return max(range(len(grid)), key=lambda it: sum(nmi[it] for name, nmi in scores.items() if name != without))

    columns = ("Set left out", "Power, redundancy", "NMI", "Links alone", "Attributes alone", "Smoothed")
    yield heading("communities with attributes", *columns)
    for name in scores if len(scores) > 1 else []:
        yield row(name, shown(grid[best(name)]), scores[name][best(name)], *baselines[name])
    yield f"\nOn all sets ({', '.join(scores)}): {grid[best('')]}"


def with_strangers(task: Task, overlap: float, folder: Path, edges_kept: float = 1.0) -> Task:
    """Takes one account from all but the share `overlap` of the people. One network is set beside a copy of itself."""
    chance, a, b = random.Random(1), task.networks[0], task.networks[:2][-1]
    links = [read_rows(task.folder / f"{name}.edges") for name in (a, b)]
    people = (
        list(task.pairs("anchors.tsv", a, b).items()) if a != b else sorted({(u, u) for it in links[0] for u in it})
    )
    chance.shuffle(people)
    kept, lost = people[: round(overlap * len(people))], people[round(overlap * len(people)) :]
    renamed = []
    for side, name in enumerate("ab"):
        gone = {person[side] for person in lost[side::2]}
        edges = [link for link in links[side] if gone.isdisjoint(link) and chance.random() < edges_kept]
        accounts = sorted({account for link in edges for account in link})
        ids = dict(zip(accounts, chance.sample(range(len(accounts)), len(accounts))))
        write_rows(folder / f"{name}.edges", ((ids[u], ids[v]) for u, v in edges))
        renamed.append(ids)
    anchors = [(renamed[0][u], renamed[1][v]) for u, v in kept if u in renamed[0] and v in renamed[1]]
    write_rows(folder / "anchors.tsv", [("a", "b"), *anchors])
    write_rows(folder / "known.tsv", [("a", "b"), *anchors[: len(anchors) // 5]])
    return Task(folder, ["a", "b"])


def alignment_tasks(bench: Bench) -> dict[str, dict[str, Task]]:
    """Each set with what is derived from it, which is left out with it."""
    real = [
        Task(bench.sets / "phone-email", ["phone", "email"]),
        Task(bench.sets / INCOMPLETE, ["foursquare", "twitter"]),
        Task(bench.sets / "douban", ["online", "offline"], has_attributes=True),
        Task(bench.sets / "acm-dblp", ["acm", "dblp"]),
        Task(bench.sets / "friendfeed-twitter-youtube", ["friendfeed", "twitter", "youtube"]),
        Task(bench.sets / "dblp-views", ["young", "old"]),
        Task(bench.sets / "foursquare-nyc", ["old", "new"]),
        Task(bench.sets / "yeast", ["noise0", "noise25"]),
    ]
    tasks = {task.folder.name: {"": task} for task in real}
    for name, overlaps in (
        ("acm-dblp", (0.4, 0.25)),
        ("friendfeed-twitter-youtube", (0.3,)),
        ("dblp-views", (0.5,)),
        ("foursquare-nyc", (0.6, 0.3)),
        ("yeast", (0.4,)),
    ):
        for overlap in overlaps:
            folder = bench.work / f"{name}-{overlap}"
            tasks[name][f", {overlap:.0%} kept"] = with_strangers(tasks[name][""], overlap, folder)
    # Each with the shares of the people, and of the edges, that two samples of it keep.
    sampled = [
        (Task(bench.sets / "mit8", ["mit8"]), [(0.6, 0.2), (0.3, 0.3)]),
        (Task(bench.sets / "email-eu-core", ["email"]), [(0.6, 0.4), (0.3, 0.5)]),
        (generated(bench, "BarabasiAlbert", 10, 5000, 0, False), [(0.6, 0.55), (0.3, 0.8)]),
        (generated(bench, "ErdosRenyi", 4000, 0.008), [(0.4, 0.7)]),
        (generated(bench, "WattsStrogatz", 4000, 12, 0.2), [(0.7, 0.6), (0.3, 0.8)]),
        (generated(bench, "Hyperbolic", 5000, 20, 2.5, 0.5), [(0.4, 0.8)]),
    ]
    for task, shares in sampled:
        name = task.folder.name
        tasks[name] = {
            f", two samples, {overlap:.0%} kept": with_strangers(task, overlap, bench.work / f"{name}-{overlap}", edges)
            for overlap, edges in shares
        }
    return tasks


def generated(bench: Bench, model: str, *parameters: float) -> Task:
    """One network from a generator of NetworKit's."""
    networkit = importlib.import_module("networkit")
    networkit.setNumberOfThreads(1)
    networkit.setSeed(1, False)
    graph = getattr(networkit.generators, f"{model}Generator")(*parameters).generate()
    return Task(write_rows(bench.work / model / "graph.edges", graph.iterEdges()).parent, ["graph"])


@dataclass(frozen=True)
class Outcome:
    """Of a task's first two networks."""

    hits: float
    # The decoys' ratio, the mixture's odds and the trust in those. Empty if the trials did no better than chance.
    measured: list[float]
    # Each node's best candidate, if its score is notable: that score, and whether it is right.
    best: list[tuple[float, bool]]


def outcome(bench: Bench, task: Task, weight: float) -> Outcome:
    command = [SYNPART, "align", *task.inputs(), *flags({"weight": weight}), "-o", str(bench.out), "--overwrite"]
    measured = MEASURED.search(subprocess.run(command, check=True, capture_output=True, text=True).stderr)
    a, b = task.networks[:2]
    truth, known, score = task.pairs("anchors.tsv", a, b), task.pairs("known.tsv", a, b), task.scores(bench)[0]
    candidates = read_rows(bench.out / f"{a}--{b}.candidates.tsv")[1:]
    best = [(float(it), truth.get(u) == v) for u, v, rank, it in candidates if rank == "1" and u not in known]
    figures = [float(figure) for figure in measured.groups()] if measured else []
    return Outcome(score["hits"]["1"] + score["hits"]["10"], figures, [it for it in best if it[0] > 0.5])


def calibration(outcomes: list[Outcome]) -> Constants:
    """The likeliest constants of `confidence` in jobs/align/src/growth/calibration.rs. Each task counts alike."""
    numpy = importlib.import_module("numpy")
    tables = [(*it.measured, *numpy.array(it.best).T) for it in outcomes if it.best and it.measured]

    def loss(constants: Any) -> float:
        rivals, rivals_slope, strangers, strangers_slope, mixture_slope, decoys, decoys_slope = constants
        total = 0.0
        for decoy_ratio, mixture, trust, scores, are_right in tables:
            offset = (1 - trust) * (decoys + decoys_slope * numpy.log(decoy_ratio + 1e-3))
            offset += trust * (strangers + mixture_slope * numpy.log(mixture))
            log_odds = numpy.log((scores + 1e-3) / (numpy.maximum(1 - scores, 0) + 1e-3))
            wrong = numpy.exp(rivals - rivals_slope * log_odds) + numpy.exp(offset - strangers_slope * log_odds)
            total += (numpy.log1p(wrong) - (1 - are_right) * numpy.log(wrong)).mean()
        return total

    # Few scores are low enough to show the rivals' slope, so it needs a bound.
    bounds = [(-3, 3)] * 2 + [(-10, 10)] * 5
    fitted = importlib.import_module("scipy.optimize").minimize(loss, [0, 2, 1, 1, 1, 2, 2], bounds=bounds).x
    return {name: round(float(value), 2) for name, value in zip(CALIBRATION, fitted)}


def alignment(bench: Bench) -> Iterator[str]:
    tasks = alignment_tasks(bench)
    outcomes = {
        weight: {name: [outcome(bench, task, weight) for task in family.values()] for name, family in tasks.items()}
        for weight in WEIGHTS
    }

    def chosen(without: str) -> Constants:
        others = [name for name in tasks if name != without]
        weight = max(WEIGHTS, key=lambda weight: sum(it.hits for name in others for it in outcomes[weight][name]))
        complete = [it for name in others if name != INCOMPLETE for it in outcomes[weight][name]]
        return {"weight": weight} | calibration(complete)

    columns = ("Set left out", "Hits@1", "Hits@10", "Matches", "Precision", "Recall", "Confidence less precision")
    yield heading("align with a fifth of the anchors known", *columns)
    for name, family in tasks.items():
        constants = chosen(name)
        for variant, task in family.items():
            bench.run("align", *task.inputs(), *flags(constants))
            for score in task.scores(bench):
                a, b = score["networks"]
                known, matches = task.pairs("known.tsv", a, b), read_rows(bench.out / f"{a}--{b}.matches.tsv")[1:]
                confidences = [float(confidence) for node, _, confidence in matches if node not in known]
                gap = f"{statistics.mean(confidences) - score['precision']:+.2f}" if confidences else ""
                label = f"`{name}`{variant}" + f", {a} and {b}" * (len(task.networks) > 2)
                precision = score["precision"] if confidences else ""
                yield row(
                    label, score["hits"]["1"], score["hits"]["10"], len(confidences), precision, score["recall"], gap
                )
    yield f"\nOn all sets: {chosen('')}"


def holdout(bench: Bench) -> Iterator[str]:
    yield from attributes(bench)
    yield from alignment(bench)
