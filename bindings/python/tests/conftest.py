"""The tests take their expected parts from the command, which must be on the PATH, as the wheel puts it."""

import json
import subprocess

import numpy as np
import pytest


class Command:
    def __init__(self, folder):
        self.folder = folder

    def write(self, name, rows):
        (self.folder / name).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))

    def run(self, arguments):
        done = subprocess.run(
            ["synpart", *arguments.split()], cwd=self.folder, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    def rows(self, name):
        return [line.split("\t") for line in (self.folder / name).read_text().splitlines()[1:]]

    def parts(self, network, out="out"):
        return {node: int(part) for node, part in self.rows(f"{out}/{network}.parts.tsv")}

    def summary(self, out="out"):
        return json.loads((self.folder / out / "summary.json").read_text())


@pytest.fixture
def command(tmp_path):
    return Command(tmp_path)


def random_edges(nodes, draws, seed):
    """Pairs in eight communities, each once and with its lesser node first. A path makes every node occur."""
    random = np.random.default_rng(seed)
    u, v = random.integers(nodes, size=(2, draws))
    v = np.where(random.random(draws) < 0.75, (v - v % 8 + u % 8) % nodes, v)
    pairs = np.concatenate([np.sort([u, v], axis=0), [np.arange(nodes - 1), np.arange(1, nodes)]], axis=1)
    pairs = np.unique(pairs[:, pairs[0] != pairs[1]], axis=1)
    return pairs[:, random.permutation(pairs.shape[1])]


def by_text(found):
    return {str(node): part for node, part in found.as_dict().items()}
