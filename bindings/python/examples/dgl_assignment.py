"""The assignment folder of DGL's distributed pipeline, with the nodes, the training nodes and the edges balanced.

usage: python dgl_assignment.py FOLDER

DGL's `dispatch_data.py --partitions-dir FOLDER` reads a file for each type of node, with one part a line.
"""

import json
import sys
from pathlib import Path

import dgl
import numpy as np
import torch

import synpart


def write_assignment(graph: dgl.DGLGraph, k: int, folder: Path) -> synpart.Partition:
    """Each type of node must have a `train_mask`. The result's nodes are those of `dgl.to_homogeneous`."""
    whole = dgl.to_homogeneous(graph, ndata=["train_mask"])
    kinds, is_training = whole.ndata[dgl.NTYPE].numpy(), whole.ndata["train_mask"].numpy().astype(bool)
    # For each type of node, one weight counts its training nodes and one its others.
    weights = np.eye(2 * len(graph.ntypes))[2 * kinds + is_training]
    edges = synpart.Graph.from_edges(*whole.edges(), node_count=whole.num_nodes())
    found = synpart.partition(edges, k, node_weights=weights, balance="both", best_effort=True)

    folder.mkdir(parents=True, exist_ok=True)
    for number, kind in enumerate(graph.ntypes):
        np.savetxt(folder / f"{kind}.txt", found.parts[kinds == number], fmt="%d")
    meta = {"algo_name": "metis", "num_parts": k, "version": "1.0.0"}
    (folder / "partition_meta.json").write_text(json.dumps(meta))
    return found


def generated_graph() -> dgl.DGLGraph:
    """Papers cite papers of about their own age, and only the oldest are for training."""
    papers, authors = 20_000, 5_000
    citing = torch.randint(papers, (100_000,))
    cited = (citing + torch.randint(1, 300, citing.shape)) % papers
    written = torch.arange(papers)
    graph = dgl.heterograph(
        {("paper", "cites", "paper"): (citing, cited), ("author", "writes", "paper"): (written // 4, written)}
    )
    graph.nodes["paper"].data["train_mask"] = torch.arange(papers) < papers // 10
    graph.nodes["author"].data["train_mask"] = torch.zeros(authors, dtype=torch.bool)
    return graph


def main() -> None:
    torch.manual_seed(1)
    graph, folder, k = generated_graph(), Path(sys.argv[1]), 4
    found = write_assignment(graph, k, folder)
    print(f"wrote {folder}: {found.cut:.0f} of {graph.num_edges()} edges cut, imbalance {found.imbalance:.3f}")

    # What DGL makes of it: each part's own nodes, and the edges that lead to them.
    whole = dgl.to_homogeneous(graph, ndata=["train_mask"])
    stored = np.concatenate([np.loadtxt(folder / f"{kind}.txt", dtype=np.int64) for kind in graph.ntypes])
    parts, _, _ = dgl.partition_graph_with_halo(whole, torch.from_numpy(stored), 1)
    for number, part in parts.items():
        own = part.ndata[dgl.NID][part.ndata["inner_node"].bool()]
        training, edges = int(whole.ndata["train_mask"][own].sum()), int(part.edata["inner_edge"].sum())
        print(f"part {number}: {len(own)} nodes, {training} for training, {edges} edges")


if __name__ == "__main__":
    main()
