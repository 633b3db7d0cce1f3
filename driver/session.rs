//! What every command has at hand: its cluster and its storage.

use crate::exit::{Failure, Result};
use crate::memory_limit::{MemoryLimit, SOURCES};
use serde::{Serialize, de::DeserializeOwned};
use synpart_cluster::{Cluster, Location, Storage};
use synpart_graph::{Budget, Input};

/// Why a job on several hosts cannot read a stream.
pub const ONE_HOST: &str = "is a stream, which reaches only this host; save it where every host can read it";

pub struct Session {
    pub cluster: Cluster,
    pub storage: Storage,
    /// This process's address, if it is one of several.
    pub host: Option<String>,
    pub memory: MemoryLimit,
    /// Under a driver that may run the job twice: the stamp of the result that OUT held when that began.
    pub found_result: Option<String>,
}

impl Session {
    pub fn locate(&self, path: &str) -> Result<Location> {
        Ok(self.storage.locate(path)?)
    }

    /// The files at `path`, which every process must see alike. Collective.
    pub fn input(&self, path: &str) -> Result<Input> {
        let location = self.locate(path)?;
        if self.cluster.size() > 1 && location.is_unread_stream() {
            return Err(Failure::usage(format!("{path} {ONE_HOST}")));
        }
        let input = Input::find(&location)?;
        let sizes = self.cluster.gather(vec![[input.files.len() as u64, input.bytes()]]);
        match sizes.iter().position(|size| *size != sizes[0]) {
            Some(rank) => Err(Failure::usage(format!(
                "{path} differs between ranks 0 and {rank}; every host must see the same inputs"
            ))),
            None => Ok(input),
        }
    }

    /// The memory of the process that may hold the least. Collective.
    pub fn memory(&self) -> Budget {
        let all = self.cluster.gather(vec![[self.memory.bytes, self.memory.source as u64]]);
        let [bytes, source] = all.into_iter().min().expect("there is a process");
        Budget { bytes, source: SOURCES[source as usize], ..Budget::UNLIMITED }
    }

    /// What `decide` gives on the first process, on all. If it fails there, the job ends. Collective.
    pub fn on_first<T: Serialize + DeserializeOwned>(&self, decide: impl FnOnce() -> Result<T>) -> Result<T> {
        let decided = if self.cluster.is_first() { Some(decide()?) } else { None };
        Ok(self.cluster.gather_values(&decided).swap_remove(0).expect("the first process has decided"))
    }
}
