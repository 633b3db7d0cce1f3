"""The inputs of the benchmarks: generated stand-ins, folders of real networks, and Debian's meshes."""

import itertools
import shutil
from dataclasses import dataclass
from pathlib import Path

from measure import output_of

MESHES = Path("/usr/share/doc/libmetis-dev/examples/graphs")
SUFFIXES = {"metis": "graph", "edges": "edges", "nodes": "nodes"}


@dataclass(frozen=True)
class Workload:
    name: str
    # Each network's name and path. The peers need METIS files.
    networks: tuple[tuple[str, str], ...]
    anchors: str | None = None

    def arguments(self) -> list[str]:
        return [f"{name}={path}" for name, path in self.networks] + (
            ["--anchors", self.anchors] if self.anchors else []
        )

    def first_network(self) -> "Workload":
        return Workload(f"{self.name} {self.networks[0][0]}", self.networks[:1])

    def nodes(self) -> int:
        """Of the first network, which is a METIS file."""
        with open(self.networks[0][1], "rb") as lines:
            return int(next(line for line in lines if not line.startswith(b"%")).split()[0])

    def warm(self) -> None:
        """Reads local files once, so that no contender pays for the disk."""
        for path in (Path(path) for _, path in self.networks):
            if path.is_file():
                with path.open("rb", buffering=0) as file:
                    while file.read(1 << 20):
                        pass


@dataclass(frozen=True)
class Store:
    """Makes workloads in `folder`, which may be in HDFS, and keeps them for the next run."""

    synpart: str
    folder: str

    def generated(self, dataset: str, scale: float, form: str = "metis") -> Workload:
        folder = f"{self.folder}/{dataset}-{scale:g}"
        output_of(
            [self.synpart, "generate", "-q", "--dataset", dataset, "--scale", str(scale), "--to", form, "-o", folder]
        )
        networks = tuple((name, f"{folder}/{name}.{SUFFIXES[form]}") for name in "ab")
        return Workload(dataset if scale == 1 else f"{dataset}x{scale:g}", networks, f"{folder}/anchors.tsv")

    def discard(self, workload: Workload) -> None:
        if "://" not in self.folder:
            shutil.rmtree(Path(workload.networks[0][1]).parent)

    def converted(self, workload: Workload, form: str) -> Workload:
        """The first network in another form."""
        name, path = workload.networks[0]
        target = Path(path).with_suffix(f".{SUFFIXES[form]}")
        if not target.exists():
            output_of([self.synpart, "convert", "-q", path, "-o", str(target)])
        return Workload(f"{workload.name} as {form}", ((name, str(target)),))

    def with_text_ids(self, workload: Workload) -> Workload:
        """A METIS file without weights as node lines, in which node 7 is `user7`."""
        name, path = workload.networks[0]
        target = Path(path).with_suffix(".text.nodes")
        if not target.exists():
            draft = target.with_suffix(".draft")
            with open(path, "rb") as lines, draft.open("wb") as out:
                for node, line in enumerate(itertools.islice(lines, 1, None), start=1):
                    neighbours = b"user" + line.replace(b" ", b" user") if line.strip() else line
                    out.write(b"user%d\t1\t%s" % (node, neighbours))
            draft.rename(target)
        return Workload(f"{workload.name} as nodes with text ids", ((name, str(target)),))

    def real(self, folder: Path) -> Workload:
        """A folder of NAME.edges, with anchors.tsv if there are several, as METIS files and anchors by number."""
        target = Path(self.folder, "real", folder.name)
        target.mkdir(parents=True, exist_ok=True)
        table = folder / "anchors.tsv"
        rows = [line.split("\t") for line in table.read_text().splitlines() if line] if table.exists() else []
        names = rows[0] if rows else [next(folder.glob("*.edges")).stem]
        numbers: list[dict[str, str]] = []
        for column, name in enumerate(names):
            # An account that only the anchors mention is a node too; a self loop adds it.
            accounts = [row[column] for row in rows[1:] if column < len(row) and row[column]]
            edges, graph = target / f"{name}.edges", target / f"{name}.graph"
            edges.write_text((folder / f"{name}.edges").read_text() + "".join(f"{node}\t{node}\n" for node in accounts))
            output_of([self.synpart, "convert", "-q", "--overwrite", str(edges), "-o", str(graph)])
            ids = Path(f"{graph}.ids")
            lines = ids.read_text().splitlines() if ids.exists() else []
            numbers.append({node: str(number) for number, node in enumerate(lines, start=1)})
        renumbered = [[ids.get(node, node) for ids, node in zip(numbers, row)] for row in rows[1:]]
        (target / "anchors.tsv").write_text("".join("\t".join(row) + "\n" for row in [names, *renumbered]))
        networks = tuple((name, str(target / f"{name}.graph")) for name in names)
        return Workload(folder.name, networks, str(target / "anchors.tsv") if rows else None)

    def graphs(self, files: list[Path]) -> list[Workload]:
        """Links to METIS files, because gpmetis writes beside its input."""
        target = Path(self.folder, "graphs")
        target.mkdir(parents=True, exist_ok=True)
        for file in files:
            (target / file.name).unlink(missing_ok=True)
            (target / file.name).symlink_to(file.resolve())
        return [Workload(file.stem, ((file.stem, str(target / file.name)),)) for file in files]
