//! How many threads a call may use. METIS has no option for that, so the environment says.

use crate::failure::Failure;
use synpart::Runtime;

/// One of these is set in every rank that Open MPI, MPICH and its kin, MVAPICH, Cray's launchers or srun start.
const RANK_VARIABLES: [&str; 6] =
    ["OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "PALS_RANKID", "SLURM_STEP_ID"];

/// `SYNPART_THREADS`, else `OMP_NUM_THREADS`, else one thread in a rank of MPI, whose other ranks have the other cores,
/// and else all cores that the process may use.
pub fn runtime() -> Result<Runtime, Failure> {
    let variable = |name: &str| std::env::var(name).ok().filter(|value| !value.is_empty());
    let count = |text: &str| text.trim().parse::<usize>().ok().filter(|&threads| threads > 0);
    let not_a_count = |text: &str| Failure::input(format!("SYNPART_THREADS is {text:?}, and not a number of threads"));
    let asked = variable("SYNPART_THREADS").map(|text| count(&text).ok_or_else(|| not_a_count(&text))).transpose()?;
    // OpenMP takes a list, with a number for each level of nesting.
    let of_openmp = variable("OMP_NUM_THREADS").and_then(|list| count(list.split(',').next()?));
    let of_rank = RANK_VARIABLES.iter().any(|name| variable(name).is_some()).then_some(1);
    Ok(asked.or(of_openmp).or(of_rank).map_or_else(Runtime::new, |threads| Runtime::new().with_threads(threads)))
}
