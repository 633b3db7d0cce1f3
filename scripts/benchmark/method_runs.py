"""What the benchmarks of communities and align share: running synpart, reading its results, and tables."""

import json
import os
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import Cost, measure, output_of

SYNPART = os.environ["SYNPART"]


@dataclass(frozen=True)
class Bench:
    sets: Path
    work: Path
    repeats: int
    threads: int

    @property
    def out(self) -> Path:
        return self.work / "out"

    def run(self, *arguments: object) -> Cost:
        """One command of synpart, with its result in `out`."""
        flags = ["-q", "--threads", self.threads, "-o", self.out, "--overwrite"]
        return measure([SYNPART, *map(str, [*arguments, *flags])])

    def timed(self, *arguments: object) -> Cost:
        costs = [self.run(*arguments) for _ in range(self.repeats)]
        return Cost(statistics.median(it.seconds for it in costs), max(it.megabytes for it in costs))

    def summary(self) -> Any:
        return json.loads((self.out / "summary.json").read_text())

    def evaluate(self, *arguments: object) -> Any:
        return json.loads(output_of([SYNPART, "evaluate", "-q", "--threads", str(self.threads), *map(str, arguments)]))

    def nmi(self) -> list[float]:
        """Of each network in `out` with its --truth."""
        return [network["truth"]["nmi"] for network in self.summary()["quality"]["networks"]]

    def d1(self, form: str, scale: float = 0.1) -> Path:
        folder = self.work / f"D1-{scale}-{form}"
        output_of([SYNPART, "generate", "-q", "--dataset=D1", f"--scale={scale}", "--to", form, "-o", str(folder)])
        return folder


@dataclass(frozen=True)
class Task:
    """Networks to align, in a folder with anchors.tsv and known.tsv."""

    folder: Path
    networks: Sequence[str]
    has_known: bool = True
    has_attributes: bool = False

    def inputs(self) -> list[str]:
        files = [str(self.folder / f"{name}.edges") for name in self.networks]
        attributes = [f"--attributes={name}={self.folder / name}.attrs" for name in self.networks]
        return files + [f"--known={self.folder / 'known.tsv'}"] * self.has_known + attributes * self.has_attributes

    def scores(self, bench: Bench) -> Any:
        """What evaluate says of each two networks in `bench.out`."""
        scores = bench.evaluate(*self.inputs(), "--alignment", bench.out, "--anchors", self.folder / "anchors.tsv")
        return scores["alignment"]["pairs"]

    def pairs(self, table: str, a: str, b: str) -> dict[str, str]:
        header, *rows = read_rows(self.folder / table)
        cells = [(row[header.index(a)], row[header.index(b)]) for row in rows]
        return {ours: theirs for ours, theirs in cells if ours and theirs}


def read_rows(file: Path) -> list[list[str]]:
    return [line.split("\t") for line in file.read_text().splitlines()]


def write_rows(file: Path, rows: Iterable[Sequence[object]]) -> Path:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    return file


def row(*cells: object) -> str:
    return "| " + " | ".join(f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in cells) + " |"


def heading(title: str, *columns: str) -> str:
    return f"\n{title}\n\n{row(*columns)}\n{row('---', *['---:'] * (len(columns) - 1))}"
