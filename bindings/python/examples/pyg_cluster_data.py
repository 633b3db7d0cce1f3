"""Cluster-GCN's batches in PyTorch Geometric, from synpart's parts.

ClusterData asks its method `_metis` for a part for each node. Replacing that is all it takes, and neither pyg-lib nor
torch-sparse is needed.
"""

import torch
from torch_geometric.data import Data
from torch_geometric.loader import ClusterData, ClusterLoader
from torch_geometric.utils import stochastic_blockmodel_graph

import synpart


class SynpartClusterData(ClusterData):  # type: ignore[misc]
    def _metis(self, edge_index: torch.Tensor, num_nodes: int) -> torch.Tensor:
        graph = synpart.Graph.from_edges(edge_index[0], edge_index[1], node_count=num_nodes)
        return torch.from_numpy(synpart.partition(graph, self.num_parts).parts).to(edge_index.device)


def main() -> None:
    torch.manual_seed(1)
    blocks, size = 16, 250
    edge_index = stochastic_blockmodel_graph([size] * blocks, 0.05 * torch.eye(blocks) + 0.0005)
    shuffled = torch.randperm(blocks * size)[edge_index]
    data = Data(x=torch.randn(blocks * size, 8), edge_index=shuffled)

    clusters = SynpartClusterData(data, num_parts=blocks, log=False)
    batches = list(ClusterLoader(clusters, batch_size=4))
    kept = sum(batch.num_edges for batch in batches) / data.num_edges
    print(f"{len(batches)} batches of {[batch.num_nodes for batch in batches]} nodes keep {kept:.0%} of the edges")


if __name__ == "__main__":
    main()
