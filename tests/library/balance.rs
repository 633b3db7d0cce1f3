//! The two options that the command lacks: a bound for each weight, and the best try.

use crate::random_edges;
use synpart::{Constraint, ErrorKind, Graph, PartitionOptions};

/// Each part's sum of the weights at `column`, of which each node has `per_node`.
fn loads(parts: &[u32], k: usize, weights: &[u32], per_node: usize, column: usize) -> Vec<f64> {
    let mut loads = vec![0.0; k];
    parts.iter().zip(weights.chunks(per_node)).for_each(|(&part, own)| loads[part as usize] += f64::from(own[column]));
    loads
}

#[test]
fn each_weight_keeps_its_own_shares_and_bound() {
    let [sources, targets] = random_edges(4000, 20_000, 1);
    let weights: Vec<u32> = (0..4000).flat_map(|node| [1, u32::from(node % 5 == 0)]).collect();
    let (mut options, mut second) = (PartitionOptions::new(4), Constraint::new(0.1));
    second.part_weights = vec![4.0, 2.0, 1.0, 1.0];
    options.constraints = vec![Constraint::new(0.002), second];
    let found =
        synpart::partition(Graph::from_edges(&sources, &targets).with_node_weights(&weights, 2), &options).unwrap();
    assert!(loads(found.parts(), 4, &weights, 2, 0).iter().all(|&load| load <= 1002.0));
    let limits = [440.0, 220.0, 110.0, 110.0];
    assert!(loads(found.parts(), 4, &weights, 2, 1).into_iter().zip(limits).all(|(load, limit)| load <= limit));
    // A quarter of the edges run between the eight planted communities, and parts at random would cut three quarters.
    assert!(found.summary().cut() < 0.35 * 20_000.0, "{}", found.summary().cut());
}

#[test]
fn the_best_try_balances_the_rest_around_a_node_that_fits_no_part() {
    let [sources, targets] = random_edges(2000, 10_000, 2);
    let weights: Vec<u32> = (0..2000).map(|node| if node == 7 { 1001 } else { 1 }).collect();
    let (graph, mut options) =
        (Graph::from_edges(&sources, &targets).with_node_weights(&weights, 1), PartitionOptions::new(8));
    assert_eq!(synpart::partition(&graph, &options).unwrap_err().kind(), ErrorKind::Infeasible);
    options.best_effort = true;
    let found = synpart::partition(&graph, &options).unwrap();
    let mut loads = loads(found.parts(), 8, &weights, 1, 0);
    assert_eq!(loads.remove(found.parts()[7] as usize), 1001.0);
    assert!(loads.iter().all(|load| (1.0..=375.0 * 1.03).contains(load)), "{loads:?}");
    assert!((found.summary().imbalance() - (1001.0 / 375.0 - 1.0)).abs() < 1e-9);
}

#[test]
fn a_hundred_weights_that_are_mostly_zero_are_each_balanced() {
    let [sources, targets] = random_edges(3000, 15_000, 3);
    let weights: Vec<u32> = (0..3000).flat_map(|node| (0..100).map(move |kind| u32::from(node / 31 == kind))).collect();
    let graph = Graph::from_edges(&sources, &targets).with_node_weights(&weights, 100);
    let found = synpart::partition(graph, &PartitionOptions::new(4)).unwrap();
    assert!((0..100).all(|kind| loads(found.parts(), 4, &weights, 100, kind).iter().all(|&load| load <= 8.0)));
}
