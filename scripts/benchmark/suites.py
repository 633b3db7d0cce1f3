"""What is compared with what."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from contenders import Arena, Contender, Result
from workloads import Store, Workload

OURS = Contender("synpart")
K = 32
MANY_PARTS = 16_384


@dataclass(frozen=True)
class Setup:
    arena: Arena
    store: Store
    scale: float
    peers: list[str]
    networks: list[Path]
    processes: list[int]
    graphs: list[Workload]

    def on(self, workload: Workload, contenders: list[Contender], k: int = K) -> list[Result]:
        """A cluster's files are out of the peers' reach."""
        able = [it for it in contenders if not self.arena.cluster or (it.tool.startswith("synpart") and not it.apart)]
        return self.arena.compare([(workload, contender) for contender in able], k)

    def d1(self) -> Workload:
        return self.store.generated("D1", self.scale)

    def rivals(self) -> list[Contender]:
        return [Contender(peer) for peer in self.peers]

    def on_graphs(self, contenders: list[Contender], k: int = K) -> list[Result]:
        return [result for graph in self.graphs for result in self.on(graph, contenders, k)]

    def datasets(self, numbers: range) -> list[Result]:
        """All but D1 are removed after use: at full scale they take 40 GB."""
        results = []
        for number in numbers:
            workload = self.store.generated(f"D{number}", self.scale)
            results += self.on(workload, [OURS, *self.rivals()])
            if number != 1:
                self.store.discard(workload)
        return results


def peers(setup: Setup) -> list[Result]:
    """D1's first network: our presets beside the peers"""
    return setup.on(setup.d1().first_network(), [OURS, Contender("synpart:fast"), *setup.rivals()])


def forms(setup: Setup) -> list[Result]:
    """D1's first network as METIS, as an edge list, and as node lines with text ids, and in little memory"""
    metis = setup.d1().first_network()
    workloads = [metis, setup.store.converted(metis, "edges"), setup.store.with_text_ids(metis)]
    limit = f"{max(600 * setup.scale, 100):.0f}MiB"
    packed = Contender("synpart", flags=("--max-memory", limit), label=f"synpart in {limit}")
    return setup.arena.compare([*((workload, OURS) for workload in workloads), (metis, packed)], K)


def joint(setup: Setup) -> list[Result]:
    """D1 with its anchors, against its networks one after the other"""
    return setup.on(setup.d1(), [Contender("synpart", apart=True), OURS])


def anchors(setup: Setup) -> list[Result]:
    """D1 to D4: ever fewer anchors"""
    return setup.datasets(range(1, 5))


def size(setup: Setup) -> list[Result]:
    """D5 to D9: an ever larger second network"""
    return setup.datasets(range(5, 10))


def parts(setup: Setup) -> list[Result]:
    """D1's first network at k from 2 to 1,024"""
    workload = setup.d1().first_network()
    return [result for k in (2, 8, 32, 128, 1024) for result in setup.on(workload, [OURS, *setup.rivals()], k)]


def processes(setup: Setup) -> list[Result]:
    """D1 on several processes of one thread each, and with checkpoints"""
    several = [
        Contender("synpart", flags=("--processes", str(count)), threads=1, label=f"{count} processes")
        for count in setup.processes
    ]
    saving = Contender("synpart", flags=("--work-dir", f"{setup.arena.folder}/work"), label="with checkpoints")
    return setup.on(setup.d1(), [OURS, saving, *several])


def encryption(setup: Setup) -> list[Result]:
    """D1 on two processes, with their traffic encrypted and without"""
    flags = {"plain": ("--processes", "2"), "encrypted": ("--processes", "2", "--encrypt")}
    return setup.on(setup.d1(), [Contender("synpart", flags=flags[name], threads=1, label=name) for name in flags])


def paper(setup: Setup) -> list[Result]:
    """the SPMN paper's comparison on D1: the published method, partitioning apart and METIS, against k"""
    contenders = [Contender("synpart:spmn"), Contender("synpart:spmn", apart=True), Contender("metis"), OURS]
    return [result for k in (2, 4, 8, 16, 32, 64) for result in setup.on(setup.d1(), contenders, k)]


def networks(setup: Setup) -> list[Result]:
    """the folders of --networks: single networks at k = 2, 8, 32 and 128, aligned ones up to 32"""
    results = []
    for workload in map(setup.store.real, setup.networks):
        ours = [OURS] if workload.anchors else [OURS, Contender("synpart:strong")]
        rivals = [Contender("metis")] if workload.anchors else setup.rivals()
        for k in (2, 8, 32) if workload.anchors else (2, 8, 32, 128):
            results += setup.on(workload, ours + rivals, k)
    return results


def graphs(setup: Setup) -> list[Result]:
    """the files of --graphs, or the meshes that come with METIS, beside the peers"""
    return setup.on_graphs([OURS, *setup.rivals()])


def strong(setup: Setup) -> list[Result]:
    """the same with the presets for the lowest cut"""
    return setup.on_graphs([Contender("synpart:strong"), Contender("mtkahypar:quality")])


def many(setup: Setup) -> list[Result]:
    """the same at k = 16,384, beside KaMinPar; smaller graphs are left out"""
    large = [it for it in setup.graphs if it.nodes() >= 4 * MANY_PARTS]
    return [result for graph in large for result in setup.on(graph, [OURS, Contender("kaminpar")], MANY_PARTS)]


def volume(setup: Setup) -> list[Result]:
    """the same with the communication volume as the objective, beside METIS"""
    ours = Contender("synpart", flags=("--objective", "volume"))
    return setup.on_graphs([ours, Contender("metis", flags=("-objtype=vol",))])


def contiguous(setup: Setup) -> list[Result]:
    """the same with connected parts, and without"""
    return setup.on_graphs([Contender("synpart", flags=("--contiguous",)), Contender("synpart", label="unconstrained")])


ON_D1 = (peers, forms, joint, anchors, size, parts, processes, encryption, paper)
SUITES: dict[str, Callable[[Setup], list[Result]]] = {
    suite.__name__: suite for suite in (*ON_D1, networks, graphs, strong, many, volume, contiguous)
}
# The suites that need nothing but generated data and synpart itself.
ON_CLUSTER = ("anchors", "size", "parts")
