"""Times another program's method.

usage: method_peer.py spectral K FILE... | faq MOST_SECONDS FILE FILE | plm THREADS FILE | leiden THREADS FILE

scikit-learn's SpectralClustering and SciPy's FAQ take edge lists, and their seconds after reading are printed.
NetworKit's PLM and igraph's Leiden take a METIS file, and three figures are printed: the seconds to cluster, those with
reading, and the modularity.
"""

import importlib
import json
import multiprocessing
import sys
import time
import warnings
from typing import Any

numpy, sparse = importlib.import_module("numpy"), importlib.import_module("scipy.sparse")


def adjacency(file: str) -> Any:
    ids, ends = numpy.unique(numpy.loadtxt(file, str), return_inverse=True)
    ends = ends.reshape(-1, 2).astype("int32")
    links = sparse.csr_array((numpy.ones(len(ends)), ends.T), (len(ids), len(ids)))
    return (links + links.T > 0).astype(float)


def spectral(k: float, matrices: list[Any]) -> float:
    clustering = importlib.import_module("sklearn.cluster").SpectralClustering
    start = time.perf_counter()
    for matrix in matrices:
        clustering(int(k), affinity="precomputed", eigen_solver="lobpcg", random_state=1).fit(matrix)
    return time.perf_counter() - start


def faq(most_seconds: float, matrices: list[Any]) -> float:
    size = max(matrix.shape[0] for matrix in matrices)
    padded = [numpy.pad(matrix.toarray(), (0, size - matrix.shape[0])) for matrix in matrices]
    solve = importlib.import_module("scipy.optimize").quadratic_assignment
    process = multiprocessing.get_context("fork").Process(target=solve, args=(*padded, "faq", {"maximize": True}))
    start = time.perf_counter()
    process.start()
    process.join(most_seconds)
    if process.exitcode:
        raise SystemExit("FAQ failed")
    process.kill()
    return time.perf_counter() - start


def plm(threads: int, file: str) -> list[float]:
    networkit = importlib.import_module("networkit")
    networkit.setNumberOfThreads(threads)
    start = time.perf_counter()
    graph = networkit.graphio.METISGraphReader().read(file)
    read = time.perf_counter()
    communities = networkit.community.PLM(graph).run().getPartition()
    end = time.perf_counter()
    return [end - read, end - start, networkit.community.Modularity().getQuality(communities, graph)]


def leiden(_: int, file: str) -> list[float]:
    """igraph has one thread, and no reader of METIS files."""
    igraph = importlib.import_module("igraph")
    start = time.perf_counter()
    with open(file) as lines:
        rows = [numpy.array(line.split(), int) - 1 for line in lines][1:]
    ends = numpy.column_stack([numpy.repeat(range(len(rows)), [len(it) for it in rows]), numpy.concatenate(rows)])
    graph = igraph.Graph(len(rows), ends[ends[:, 0] < ends[:, 1]])
    read = time.perf_counter()
    communities = graph.community_leiden("modularity")
    end = time.perf_counter()
    return [end - read, end - start, communities.modularity]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peer, number, *files = sys.argv[1:]
    if peer in ("plm", "leiden"):
        print(json.dumps({"plm": plm, "leiden": leiden}[peer](int(number), files[0])))
    else:
        print({"spectral": spectral, "faq": faq}[peer](float(number), [adjacency(it) for it in files]))
