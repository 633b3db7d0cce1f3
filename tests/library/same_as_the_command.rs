//! The same graph, options and seed give what the command gives.

use crate::support::{Random, Sandbox};
use crate::{by_id, random_edges, rows_of};
use serde_json::Value;
use synpart::{
    AlignOptions, Balance, CommunitiesOptions, EvaluateOptions, Graph, Networks, PartitionOptions, Runtime, Summary,
    Table,
};

fn edge_list([sources, targets]: &[Vec<u32>; 2], id: impl Fn(u32) -> String) -> String {
    sources.iter().zip(targets).map(|(&u, &v)| format!("{}\t{}\n", id(u), id(v))).collect()
}

fn figures(summary: &Summary) -> Value {
    serde_json::from_str(&summary.to_json()).unwrap()
}

#[test]
fn rows_edges_and_a_path_get_the_parts_of_the_command_in_any_width() {
    let (sandbox, edges) = (Sandbox::new(), random_edges(3000, 20_000, 1));
    sandbox.write("g.edges", edge_list(&edges, |node| node.to_string()));
    sandbox.succeed("partition g.edges -k 7 --seed 5 --imbalance 0.01 --balance both -o out");
    let mut options = PartitionOptions::new(7);
    (options.seed, options.imbalance, options.balance) = (5, 0.01, Balance::Both);

    let (indptr, indices) = rows_of(&edges, 3000);
    let wide: Vec<i64> = indices.iter().map(|&node| node.into()).collect();
    let mut falling = indices.clone();
    indptr.windows(2).for_each(|row| falling[row[0]..row[1]].reverse());
    let upward =
        |node: usize| indices[indptr[node]..indptr[node + 1]].iter().filter(move |&&other| other as usize > node);
    let one_way: Vec<u32> = (0..3000).flat_map(upward).copied().collect();
    let mut one_way_indptr = vec![0];
    (0..3000).for_each(|node| one_way_indptr.push(one_way_indptr[node] + upward(node).count()));
    for graph in [
        Graph::from_csr(&indptr, &indices),
        Graph::from_csr(&indptr, &wide),
        Graph::from_csr(&indptr, &falling),
        Graph::from_csr(&one_way_indptr, &one_way),
        Graph::from_edges(&edges[0], &edges[1]),
        Graph::from_path(sandbox.path("g.edges")),
    ] {
        let found = synpart::partition(&graph, &options).unwrap();
        assert!(by_id(&found.networks()[0]) == sandbox.parts("out", "g"));
        assert_eq!(figures(found.summary())["options"], sandbox.summary("out")["options"]);
        assert_eq!(found.summary().cut(), sandbox.summary("out")["networks"][0]["cut"]);
    }
}

#[test]
fn ids_weights_and_fixed_nodes_follow_the_callers_order() {
    let (sandbox, edges, mut random) = (Sandbox::new(), random_edges(500, 3000, 2), Random(3));
    let mut ids: Vec<String> =
        (0..500).map(|node| if node % 3 == 0 { node.to_string() } else { format!("n{node}") }).collect();
    random.shuffle(&mut ids);
    let (indptr, indices) = rows_of(&edges, 500);
    let weight = |u: usize, v: usize| (1 + u * v % 5) as f64 / 4.0;
    let row = |u: usize| indices[indptr[u]..indptr[u + 1]].iter().map(move |&v| (v as usize, weight(u, v as usize)));
    let weights: Vec<f64> = (0..500).flat_map(row).map(|(_, weight)| weight).collect();
    let node_weights: Vec<u32> = (0..500).map(|node| 1 + node % 4).collect();
    let fixed: Vec<i32> = (0..500).map(|node| if node % 50 == 0 { node % 3 } else { -1 }).collect();
    let line = |u: usize| {
        let entries: Vec<String> = row(u).map(|(v, weight)| format!("{}:{weight}", ids[v])).collect();
        format!("{}\t{}\t{}\n", ids[u], node_weights[u], entries.join(" "))
    };
    sandbox.write("g.nodes", (0..500).map(line).collect::<String>());
    sandbox.write("fixed.tsv", ids.iter().zip(&fixed).map(|(id, part)| format!("{id}\t{part}\n")).collect::<String>());
    sandbox.succeed("partition g.nodes -k 3 --fixed fixed.tsv -o out");

    let graph =
        Graph::from_csr(&indptr, &indices).with_ids(&ids).with_weights(&weights).with_node_weights(&node_weights, 1);
    let found = synpart::partition(graph.with_fixed(Table::by_node(&fixed)), &PartitionOptions::new(3)).unwrap();
    assert!(found.networks()[0].ids().eq(ids));
    assert!(by_id(&found.networks()[0]) == sandbox.parts("out", "g"));
    assert!(fixed.iter().zip(found.parts()).all(|(&fixed, &part)| fixed == -1 || fixed == part as i32));
}

/// Two networks, whose nodes are called as their indices in one and `b0`, `b1` and so on in the other.
struct Pair {
    sandbox: Sandbox,
    edges: [[Vec<u32>; 2]; 2],
    people: Vec<[String; 2]>,
}

impl Pair {
    /// The first person's account in `a` is only in the anchors.
    fn new() -> Pair {
        let (sandbox, edges) = (Sandbox::new(), [random_edges(400, 3000, 4), random_edges(400, 2500, 4)]);
        let account = |person: u32| if person == 0 { "-5".into() } else { person.to_string() };
        let people: Vec<[String; 2]> = (0..120).map(|person| [account(person), format!("b{person}")]).collect();
        sandbox.write("a.edges", edge_list(&edges[0], |node| node.to_string()));
        sandbox.write("b.edges", edge_list(&edges[1], |node| format!("b{node}")));
        sandbox.write("people.tsv", people.iter().map(|person| person.join("\t") + "\n").collect::<String>());
        Pair { sandbox, edges, people }
    }

    fn graphs(&self) -> [Graph<'_>; 2] {
        let [a, b] = self.edges.each_ref().map(|[sources, targets]| Graph::from_edges(sources, targets));
        [a.with_name("a"), b.with_name("b").with_ids((0..400).map(|node| format!("b{node}")))]
    }

    fn aligned<'a>(&self, graphs: [Graph<'a>; 2]) -> Networks<'a> {
        Networks::new(graphs).with_anchors(Table::from_rows(&self.people))
    }

    #[track_caller]
    fn assert_same_parts(&self, found: &synpart::Partition, out: &str) {
        assert!(found.networks().iter().all(|network| by_id(network) == self.sandbox.parts(out, network.name())));
        assert_eq!(figures(found.summary())["anchors"], self.sandbox.summary(out)["anchors"]);
    }
}

#[test]
fn aligned_networks_are_partitioned_repartitioned_and_evaluated_alike() {
    let (pair, inputs) = (Pair::new(), "a.edges b.edges --anchors people.tsv");
    pair.sandbox.succeed(&format!("partition {inputs} -k 4 -o out"));
    let found = synpart::partition(pair.aligned(pair.graphs()), &PartitionOptions::new(4)).unwrap();
    pair.assert_same_parts(&found, "out");
    assert!(found.networks()[0].ids().eq((0..400).map(|node| node.to_string()).chain(["-5".into()])));
    assert!(found.summary().warnings()[0].contains("only in the anchors"));

    let parts = |index: usize| Table::by_node(found.networks()[index].parts());
    let [a, b] = pair.graphs();
    pair.sandbox.succeed(&format!("partition {inputs} -k 5 --from out -o again"));
    let earlier = [
        a.clone().with_earlier_parts(parts(0)),
        b.clone().with_earlier_parts(Table::from_path(pair.sandbox.path("out"))),
    ];
    pair.assert_same_parts(&synpart::partition(pair.aligned(earlier), &PartitionOptions::new(5)).unwrap(), "again");

    let printed: Value =
        serde_json::from_str(&pair.sandbox.succeed(&format!("evaluate {inputs} --parts out")).stdout).unwrap();
    let scored =
        synpart::evaluate(pair.aligned([a.with_parts(parts(0)), b.with_parts(parts(1))]), &EvaluateOptions::default());
    let scored = figures(&scored.unwrap());
    assert_eq!([&scored["quality"], &scored["anchors"]], [&printed["quality"], &printed["anchors"]]);
}

#[test]
fn communities_with_attributes_are_those_of_the_command() {
    let pair = Pair::new();
    let words: Vec<[String; 3]> =
        (0..400).map(|node| [node.to_string(), "word".into(), format!("w{}", node % 8)]).collect();
    pair.sandbox.write("words.tsv", words.iter().map(|row| row.join("\t") + "\n").collect::<String>());
    pair.sandbox.succeed("communities a.edges b.edges --anchors people.tsv --attributes a=words.tsv -k 8 -o out");
    let [a, b] = pair.graphs();
    let networks = pair.aligned([a.with_attributes(Table::from_rows(&words)), b]);
    pair.assert_same_parts(&synpart::communities(networks, &CommunitiesOptions::new(8)).unwrap(), "out");
}

#[test]
fn an_alignment_and_its_scores_are_those_of_the_command() {
    let pair = Pair::new();
    pair.sandbox.succeed("align a.edges b.edges --known people.tsv -o out");
    let found = synpart::align(pair.aligned(pair.graphs()), &AlignOptions::default()).unwrap();
    let matches = found.matches("a", "b").unwrap();
    let rows: String = matches.iter().map(|it| format!("{}\t{}\t{}\n", it.node, it.other, it.score)).collect();
    assert!(
        matches.len() > 300 && pair.sandbox.read("out/a--b.matches.tsv") == format!("node\tmatch\tconfidence\n{rows}")
    );
    assert_eq!((found.people().count(), found.candidates("b", "a")), (matches.len(), None));

    let truth: Vec<[String; 2]> = (1..400).map(|node| [node.to_string(), format!("b{node}")]).collect();
    pair.sandbox.write("true.tsv", truth.iter().map(|person| person.join("\t") + "\n").collect::<String>());
    let printed =
        pair.sandbox.succeed("evaluate a.edges b.edges --alignment out --anchors true.tsv --known people.tsv");
    let networks = Networks::new(pair.graphs()).with_anchors(Table::from_rows(&truth));
    let scored = Runtime::new().evaluate_alignment(networks, &found).unwrap();
    assert_eq!(figures(&scored), serde_json::from_str::<Value>(&printed.stdout).unwrap());
}
