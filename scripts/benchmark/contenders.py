"""Running synpart and its peers on the same files, in turn, and scoring the files that they write."""

import importlib
import json
import shutil
import statistics
import sys
from dataclasses import dataclass, field
from pathlib import Path

from measure import Cost, measure, output_of
from workloads import Workload

IMBALANCE = 0.03


@dataclass(frozen=True)
class Contender:
    # `synpart`, `metis`, `kaminpar` or `mtkahypar`, with `:preset` if not the default. Peers partition each network
    # by itself, and so does synpart if `apart`.
    tool: str
    apart: bool = False
    flags: tuple[str, ...] = ()
    threads: int | None = None
    label: str = ""

    def name(self, workload: Workload) -> str:
        is_apart = len(workload.networks) > 1 and (self.apart or not self.tool.startswith("synpart"))
        return self.label or self.tool + (" apart" if is_apart else "")


@dataclass
class Result:
    """Medians over the seeds; the imbalance is the worst."""

    workload: str
    k: int
    contender: str
    edges: int
    people: int
    seconds: float
    megabytes: float
    cut: float
    imbalance: float
    agreement: float
    nmi: float
    volume: float
    # The share of the time that went to reading.
    reading: float
    # Of synpart, from the last run's summary: its rounds and the bytes that all processes sent.
    rounds: int = 0
    sent_megabytes: float = 0.0
    phases: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Arena:
    synpart: str
    # Where results are written; in HDFS if `cluster` is given.
    folder: str
    threads: int
    repeats: int
    # The flags that put synpart on an operator's cluster.
    cluster: tuple[str, ...] = ()

    def compare(self, entries: list[tuple[Workload, Contender]], k: int) -> list[Result]:
        """Runs the entries one after another for each seed, so that a slow spell hits them all."""
        runs: list[list[Result]] = [[] for _ in entries]
        for seed in range(1, self.repeats + 1):
            for results, (workload, contender) in zip(runs, entries):
                workload.warm()
                results.append(self.run(workload, contender, k, seed))
        for results in runs:
            for name in ("seconds", "megabytes", "cut", "agreement", "nmi", "volume", "reading"):
                setattr(results[-1], name, statistics.median(getattr(result, name) for result in results))
            results[-1].imbalance = max(result.imbalance for result in results)
            print(results[-1], file=sys.stderr, flush=True)
        return [results[-1] for results in runs]

    def run(self, workload: Workload, contender: Contender, k: int, seed: int) -> Result:
        cost, files, is_joint = Cost(0.0, 0.0), [], contender.tool.startswith("synpart") and not contender.apart
        if is_joint:
            cost = self.run_synpart(workload, contender, k, seed, f"{self.folder}/out")
            files = [f"{self.folder}/out/{name}.parts.tsv" for name, _ in workload.networks]
        for network in () if is_joint else workload.networks:
            more, file = self.run_alone(network, contender, k, seed)
            cost, files = cost.then(more), [*files, file]
        if workload.anchors and not is_joint:
            renumber_to_agree(workload.anchors, files, k)

        parts = [f"{name}={file}" for (name, _), file in zip(workload.networks, files)]
        scores = json.loads(
            output_of(
                [self.synpart, "evaluate", "-q", *workload.arguments(), "-k", str(k), *self.cluster, "--parts", *parts]
            )
        )
        networks, anchors = scores["networks"], scores["anchors"]
        result = Result(
            workload.name, k, contender.name(workload), sum(network["edges"] for network in networks), anchors["people"],
            cost.seconds, cost.megabytes, sum(network["cut"] for network in networks),
            max(network["imbalance"] for network in networks), anchors["agreement"], anchors["nmi"],
            sum(network["communication_volume"] for network in networks), cost.reading / cost.seconds,
        )  # fmt: skip
        if is_joint and "://" not in self.folder:
            summary = json.loads(Path(self.folder, "out", "summary.json").read_text())
            result.rounds = summary["processes"][0]["rounds"]
            result.sent_megabytes = sum(process["bytes_sent"] for process in summary["processes"]) / 2**20
            result.reading = sum(it["seconds"] for it in summary["phases"] if it["name"] == "read") / cost.seconds
            result.phases = {phase["name"]: round(phase["seconds"], 2) for phase in summary["phases"]}
        return result

    def run_synpart(self, workload: Workload, contender: Contender, k: int, seed: int, out: str) -> Cost:
        preset = contender.tool.partition(":")[2] or "default"
        threads = [] if self.cluster else ["--threads", str(contender.threads or self.threads)]
        options = ["-k", str(k), "--seed", str(seed), "--preset", preset, "--imbalance", str(IMBALANCE), *threads]
        return measure(
            [
                self.synpart,
                "partition",
                "-q",
                *workload.arguments(),
                *options,
                "-o",
                out,
                "--overwrite",
                *contender.flags,
                *self.cluster,
            ]
        )

    def run_alone(self, network: tuple[str, str], contender: Contender, k: int, seed: int) -> tuple[Cost, str]:
        """Partitions one METIS file, and returns where the parts are, one a line."""
        name, path = network
        file = f"{self.folder}/{name}.part"
        if contender.tool.startswith("synpart"):
            cost = self.run_synpart(Workload(name, (network,)), contender, k, seed, f"{self.folder}/alone")
            shutil.copy(f"{self.folder}/alone/{name}.part.{k}", file)
        elif contender.tool == "metis":
            options = [f"-ufactor={round(IMBALANCE * 1000)}", f"-seed={seed}", *contender.flags]
            cost = measure(["gpmetis", *options, path, str(k)])
            shutil.move(f"{path}.part.{k}", file)
        else:
            peer = str(Path(__file__).with_name("peer.py"))
            cost = measure(
                [sys.executable, peer, contender.tool, path, str(k), str(seed), str(self.threads), str(IMBALANCE), file]
            )
        return cost, file


def renumber_to_agree(anchors: str, files: list[str], k: int) -> None:
    """Gives each later network's parts the numbers that put the most people together with an earlier network."""
    assignment = importlib.import_module("scipy.optimize").linear_sum_assignment
    people = [line.split("\t") for line in Path(anchors).read_text().splitlines()[1:]]
    done: list[list[int]] = []
    for column, file in enumerate(map(Path, files)):
        parts = [int(part) for part in file.read_text().split()]
        overlap = [[0] * k for _ in range(k)]
        for person in people:
            earlier = next((known[int(node) - 1] for known, node in zip(done, person) if node), None)
            if earlier is not None and person[column]:
                overlap[parts[int(person[column]) - 1]][earlier] += 1
        numbers = assignment(overlap, maximize=True)[1] if done else range(k)
        done.append([int(numbers[part]) for part in parts])
        file.write_text("".join(f"{part}\n" for part in done[-1]))
