import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp
from conftest import by_text, random_edges

import synpart

N = 600
U, V = random_edges(N, 4000, 1)
W = (1 + U * V % 7) / 4
UPPER = sp.coo_array((W, (U, V)), shape=(N, N))
BOTH = (UPPER + UPPER.T).tocsr()


@pytest.mark.parametrize(
    "make",
    [
        lambda: BOTH,
        lambda: UPPER,
        lambda: sp.csc_matrix(BOTH),
        lambda: BOTH.tobsr(blocksize=(2, 2)),
        lambda: synpart.Graph.from_csr(BOTH.indptr, BOTH.indices),
        lambda: synpart.Graph.from_csr(BOTH.indptr.tolist(), BOTH.indices.astype(">u8")),
        lambda: synpart.Graph.from_edges(np.r_[V, U, 3].astype(np.int16), np.r_[U, V, 3]),
        lambda: np.array([U, V]),
        lambda: np.column_stack([U, V]).T,
        lambda: nx.Graph(zip(U.tolist(), V.tolist(), strict=True)),
        lambda: nx.MultiDiGraph(list(zip(U, V, strict=True)) * 2),
        lambda: igraph.Graph(np.column_stack([U, V])),
        lambda: pd.DataFrame({"a": U, "b": V}),
        lambda: pd.DataFrame({"when": W, "target": V.astype(np.uint64), "source": U}),
        lambda: pl.DataFrame({"src": U, "dst": V}).lazy(),
        lambda: pa.table({"from": U, "to": V.astype(float)}).cast(pa.schema({"from": pa.int32(), "to": pa.int64()})),
    ],
)
def test_every_kind_of_graph_gets_the_commands_parts(command, make):
    command.write("g.edges", zip(U, V, strict=True))
    command.run("partition g.edges -k 6 --seed 3 --imbalance 0.01 -o out")
    found = synpart.partition(make(), np.int64(6), seed=3, imbalance=np.float64(0.01))
    assert by_text(found) == command.parts("g")
    assert found.cut == command.summary()["networks"][0]["cut"] == found.summary["networks"][0]["cut"]


def test_weights_count_where_they_should(command):
    command.write("g.edges", zip(U, V, W, strict=True))
    command.run("partition g.edges -k 4 -o out")
    command.run("partition g.edges -k 4 --unweighted -o plain")
    of_networkx = nx.Graph()
    of_networkx.add_weighted_edges_from(zip(U, V, W, strict=True))
    for graph, keywords in [
        (BOTH, {"mtx_values": True}),
        (synpart.Graph.from_edges(U, V, W.astype(np.float32)), {}),
        (of_networkx, {}),
        (igraph.Graph(np.column_stack([U, V]), edge_attrs={"weight": W}), {}),
        (pl.DataFrame({"source": U, "target": V, "weight": W}), {}),
        (pd.DataFrame({"x": W, "y": U, "z": V}), {"columns": ["y", "z", "x"]}),
        (command.folder / "g.edges", {}),
    ]:
        assert by_text(synpart.partition(graph, 4, **keywords)) == command.parts("g")
        keywords.pop("mtx_values", None)
        assert by_text(synpart.partition(graph, 4, unweighted=True, **keywords)) == command.parts("g", "plain")


@pytest.mark.parametrize(
    "ids", [[f"ü {7 * i % N}" if i % 2 else str(i) for i in range(N)], [2**64 - 1 - 7 * i for i in range(N)]]
)
def test_the_callers_own_ids_come_back(command, ids):
    sources, targets = [ids[u] for u in U], [ids[v] for v in V]
    command.write("g.edges", zip(sources, targets, strict=True))
    command.run("partition g.edges -k 5 --ids text -o out")
    kind = object if isinstance(ids[0], str) else np.uint64
    columns = {"source": np.array(sources, kind), "target": np.array(targets, kind)}
    named = igraph.Graph(np.column_stack([U, V]), vertex_attrs={"name": ids})
    for graph in [
        nx.Graph(zip(sources, targets, strict=True)),
        named,
        pd.DataFrame(columns),
        pl.DataFrame(columns),
        pa.table(columns),
    ]:
        found = synpart.partition(graph, 5)
        assert set(found.as_dict()) == set(ids) and by_text(found) == command.parts("g")
    assert synpart.partition(named, 5).nodes.tolist() == ids


def test_node_weights_and_fixed_nodes_are_in_the_graphs_own_order():
    grid = nx.grid_2d_graph(12, 12)
    nodes = list(grid)
    weights = np.array([[1, x < 3] for x, _ in nodes])
    fixed = np.full(144, -1)
    fixed[[0, 143]] = 1, 0
    found = synpart.partition(grid, 2, node_weights=weights, fixed=fixed, imbalance=0)
    assert found.nodes.tolist() == nodes and found.parts[[0, 143]].tolist() == [1, 0]
    assert weights[found.parts == 0].sum(axis=0).tolist() == [72, 18] and found.cut == 12
    by_id = synpart.partition(
        grid, 2, node_weights=dict(zip(nodes, weights, strict=True)), fixed={(0, 0): 1, (11, 11): 0}, imbalance=0
    )
    assert by_id.as_dict() == found.as_dict()


@pytest.fixture
def pair(command):
    """Two views of one network, a matrix and a table with text ids, and a third of their people."""
    kept = np.arange(len(U)) % 5 > 0
    b = pd.DataFrame({"source": [f"b{u}" for u in U[kept]], "target": [f"b{v}" for v in V[kept]]})
    people = pd.DataFrame({"b": [f"b{person}" for person in range(200)] + ["b200"], "a": [*range(200), None]})
    command.write("a.edges", zip(U, V, strict=True))
    command.write("b.edges", b.itertuples(index=False))
    command.write("people.tsv", ((person, f"b{person}") for person in range(200)))
    return {"a": UPPER, "b": b}, people


def test_aligned_networks_are_partitioned_repartitioned_and_evaluated_alike(command, pair):
    (networks, people), inputs = pair, "a.edges b.edges --anchors people.tsv"
    command.run(f"partition {inputs} -k 4 -o out")
    rows = [(person, f"b{person}") for person in range(200)]
    for anchors in [people, pl.from_pandas(people), pa.table(people), rows, command.folder / "people.tsv"]:
        found = synpart.partition(networks, 4, anchors=anchors)
        assert {name: by_text(found[name]) for name in found} == {name: command.parts(name) for name in "ab"}
    assert found.summary["anchors"] == command.summary()["anchors"] and found.cut == found["a"].cut + found["b"].cut

    command.run(f"partition {inputs} -k 5 --from out --max-moves 0.5 -o again")
    printed = json.loads(command.run(f"evaluate {inputs} --parts out"))
    for earlier in [found, command.folder / "out", {name: found[name].parts for name in found}]:
        again = synpart.partition(networks, 5, anchors=people, from_=earlier, max_moves=0.5)
        assert by_text(again["b"]) == command.parts("b", "again")
        scored = synpart.evaluate(networks, earlier, anchors=people)
        assert scored["quality"] == printed["quality"] and scored.cut == found.cut


def test_an_account_that_only_the_anchors_have_is_a_last_node_and_a_warning(pair):
    with pytest.warns(UserWarning, match="only in the anchors"):
        found = synpart.partition(pair[0], 4, anchors={"a": [1, 9000], "b": ["b1", "b2"]})
    assert found["a"].nodes.tolist() == [*range(N), 9000] and found["a"].parts[-1] == found["b"].as_dict()["b2"]


def test_communities_and_alignments_are_the_commands(command, pair):
    networks, people = pair
    words = [(node, "word", f"w{node % 8}") for node in range(N)]
    command.write("words.tsv", words)
    command.write("groups.tsv", ((node, f"g{node % 8}") for node in range(N)))
    command.run(
        "communities a.edges b.edges --anchors people.tsv --attributes a=words.tsv --truth a=groups.tsv -k 8 -o out"
    )
    truth = {"a": [f"g{node % 8}" for node in range(N)]}
    found = synpart.communities(networks, 8, anchors=people, attributes={"a": words}, truth=truth)
    assert by_text(found["a"]) == command.parts("a") and found.summary["quality"] == command.summary()["quality"]

    command.run("align a.edges b.edges --known people.tsv --top 3 -o found")
    aligned = synpart.align(networks, known=people, top=3)
    expected = [(int(node), other) for node, other in command.rows("found/anchors.tsv")]
    assert list(zip(aligned.anchors["a"], aligned.anchors["b"], strict=True)) == expected and len(expected) > 500
    assert [row[:2] for row in aligned.matches("a", "b")] == expected and len(aligned.candidates("a", "b")) == 3 * N
    everyone = [(person, f"b{person}") for person in range(N)]
    command.write("true.tsv", everyone)
    printed = command.run("evaluate a.edges b.edges --alignment found --anchors true.tsv --known people.tsv")
    assert dict(synpart.evaluate(networks, alignment=aligned, anchors=everyone)) == json.loads(printed)
    assert synpart.partition(networks, 2, anchors=aligned).summary["anchors"]["together"] == len(expected)
