//! What is wrong comes back as an error that names the argument, and never a flag.

use crate::support::{Random, Sandbox};
use synpart::{ErrorKind, Graph, Networks, PartitionOptions, Runtime, Table};

#[track_caller]
fn assert_refused<'a>(networks: impl Into<Networks<'a>>, options: &PartitionOptions, kind: ErrorKind, words: &str) {
    let error = synpart::partition(networks, options).unwrap_err();
    assert!(error.to_string().contains(words) && !error.to_string().contains("--"), "{error}");
    assert_eq!(error.kind(), kind, "{error}");
}

fn path() -> Graph<'static> {
    Graph::from_edges(&[0, 1, 2], &[1, 2, 3])
}

#[test]
fn wrong_arrays_and_tables_are_named() {
    let none: &[u32] = &[];
    for (graph, words) in [
        (Graph::from_csr(&[0, 1, 2], &[1, 2]), "indices[1] is 2, out of range"),
        (Graph::from_csr(&[0, 1, 2], &[-1, 0]), "indices[0] is -1, out of range"),
        (Graph::from_csr(&[0, 1, 2], &[1, 1i64 << 32]), "indices[1] is 4294967296, out of range"),
        (Graph::from_csr(&[0, 2, 1, 2], &[1, 0]), "indptr[2] is 1, which is less"),
        (Graph::from_csr(&[1, 1, 2], &[1, 0]), "indptr[0] is 1, and must be 0"),
        (Graph::from_csr(&[0, 1, 3], &[1, 0]), "indptr[2] is 3, and indices has 2"),
        (Graph::from_csr(&[0, 1, 1], &[1, 0]), "indptr[2] is 1, and indices has 2"),
        (Graph::from_csr(none, none), "indptr is empty"),
        (Graph::from_edges(none, none), "is empty"),
        (Graph::from_edges(&[0, 1], &[1]), "targets has 1 values, and sources has 2"),
        (path().with_node_count(3), "targets[2] is 3, out of range"),
        (path().with_weights(&[1.0, f64::NAN, 1.0]), "weights[1] is NaN"),
        (path().with_weights(&[1, -2, 1]), "weights[1] is -2"),
        (path().with_weights(&[1, 1]), "weights has 2 values"),
        (path().with_node_weights(&[1, 1, 1, 1], 2), "node_weights has 4 values, and the nodes need 8"),
        (path().with_node_sizes(&[1, 1, 1, -1]), "node_sizes[3] is -1"),
        (path().with_ids(["a", "b", "c", "a"]), "two nodes have the id \"a\""),
        (path().with_ids(["a", "b", "c", "d\ne"]), "a tab or a line break"),
        (path().with_fixed(Table::by_node(&[0, 1])), "`fixed` of \"graph\" has 2 values for 4 nodes"),
        (path().with_fixed(Table::by_node(&[0, -1, 2, 1])), "`fixed` of \"graph\": row 2: there is no part 2"),
        (path().with_fixed(Table::from_rows([["ann", "left"]])), "row 0: \"left\" is not a part"),
        (path().with_fixed(Table::from_rows([["1\t0"]])), "`fixed`: row 0: the cell"),
        (path().with_truth(Table::by_node(&[0, 0, 1, 1])), "partition has no use for `truth`"),
        (path().with_option("header", "no"), "`header` is for files"),
        (path().with_option("duplicate", "sum"), "did you mean \"duplicates\""),
    ] {
        assert_refused(graph, &PartitionOptions::new(2), ErrorKind::Input, words);
    }
    assert_refused(
        Networks::new([path(), path()]),
        &PartitionOptions::new(2),
        ErrorKind::Input,
        "two networks are named",
    );
    assert_refused(Networks::new([]), &PartitionOptions::new(2), ErrorKind::Input, "no network");
}

#[test]
fn wrong_options_are_named() {
    let with = |change: fn(&mut PartitionOptions)| {
        let mut options = PartitionOptions::new(2);
        change(&mut options);
        options
    };
    assert_refused(path(), &with(|it| it.k = 0), ErrorKind::Input, "`k` cannot be 0");
    assert_refused(path(), &with(|it| it.k = usize::MAX), ErrorKind::Infeasible, "has only 4 nodes");
    assert_refused(path(), &with(|it| it.imbalance = f64::NAN), ErrorKind::Input, "`imbalance` cannot be NaN");
    assert_refused(path(), &with(|it| it.part_weights = vec![1.0]), ErrorKind::Input, "`part_weights` has 1 weights");
    assert_refused(path(), &with(|it| it.anchor_weight = Some(1.0)), ErrorKind::Input, "needs `anchors`");
    assert_refused(path().with_node_weights(&[9, 1, 1, 1], 1), &with(|_| ()), ErrorKind::Infeasible, "`imbalance=0.5");
}

#[test]
fn a_files_fault_has_its_line_and_a_missing_file_its_kind() {
    let (sandbox, options) = (Sandbox::new(), PartitionOptions::new(2));
    sandbox.write("g.edges", "1 2 1\n2 3 1\n3 4 -1\n");
    let graph = Graph::from_path(sandbox.path("g.edges"));
    assert_refused(&graph, &options, ErrorKind::Input, "`unweighted` ignores");
    assert_eq!(
        synpart::partition(&graph, &options).unwrap_err().position(),
        sandbox.path("g.edges").to_str().zip(Some(3))
    );
    assert_eq!(synpart::partition(graph.with_option("unweighted", "yes"), &options).unwrap().summary().cut(), 1.0);
    assert_refused(Graph::from_path(sandbox.path("none")), &options, ErrorKind::NotFound, "none");
}

#[test]
fn one_huge_index_is_refused_before_it_takes_the_memory() {
    let runtime = Runtime::new().with_max_memory(1 << 30);
    let error = runtime.partition(Graph::from_edges(&[0], &[1_900_000_000]), &PartitionOptions::new(2)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutOfMemory, "{error}");
}

#[test]
fn any_small_arrays_give_parts_or_an_error_of_the_input() {
    let (mut random, mut solved) = (Random(1), 0);
    for _ in 0..1500 {
        let nodes = 1 + random.below(6);
        let mut indptr: Vec<i32> = (0..=nodes).map(|row| (row.min(1) * random.below(12)) as i32).collect();
        indptr.sort_unstable();
        let mut indices: Vec<i32> = (0..indptr[nodes]).map(|_| random.below(nodes) as i32).collect();
        let weights: Vec<f32> = indices.iter().map(|_| random.pick(&[0.0, 1.0, 0.25, 1e30])).collect();
        let damaged = if random.below(2) == 0 { &mut indptr } else { &mut indices };
        if let Some(value) = damaged.get_mut(random.below(20)) {
            *value = random.pick(&[-1, 0, 3, 40, i32::MAX]);
        }
        let k = 1 + random.below(nodes);
        match synpart::partition(Graph::from_csr(&indptr, &indices).with_weights(&weights), &PartitionOptions::new(k)) {
            Ok(found) => solved += usize::from((0..k as u32).all(|part| found.parts().contains(&part))),
            Err(error) => assert_eq!(error.kind(), ErrorKind::Input, "{error}"),
        }
    }
    assert!(solved > 1000, "{solved}");
}
