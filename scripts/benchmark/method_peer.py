"""Prints the seconds that scikit-learn's SpectralClustering or SciPy's FAQ takes on some edge lists, once they are read.

usage: method_peer.py spectral K FILE... | faq MOST_SECONDS FILE FILE
"""

import importlib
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


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print({"spectral": spectral, "faq": faq}[sys.argv[1]](float(sys.argv[2]), [adjacency(it) for it in sys.argv[3:]]))
