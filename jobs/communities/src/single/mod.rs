//! The methods that see one network at a time, as an undirected graph.

mod equivalence;
mod means;
mod medoids;
mod propagation;
mod spectral;

pub(crate) use equivalence::equivalence_classes;
pub(crate) use means::kmeans_of_rows;
pub use medoids::Proximity;
pub(crate) use medoids::{kmedoids, top_leaders};
pub(crate) use propagation::propagate_labels;
pub(crate) use spectral::{normalised, normalised_cut, ratio_cut, spectral_modularity, spectral_rows};
