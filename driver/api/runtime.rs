//! Running a job inside someone else's program: its threads, its progress, and stopping it.

use super::events::{self, Event, Listener};
use super::{NetworkParts, Networks, Partition, Summary};
use crate::error::{Error, ErrorKind, Result};
use crate::inputs::Inputs;
use crate::job::{EvaluateOptions, PartFiles, PartitionOptions, ranges};
use crate::journal::Journal;
use crate::memory_limit::MemoryLimit;
use crate::run::partition::{PartitionJob, Partitioned};
use crate::run::{self, Job};
use crate::session::{DEFAULT_TIMEOUT, Session};
use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use synpart_cluster::{Checkpoints, Cluster, Storage};
use synpart_runtime::floats;
use synpart_runtime::job::{self, Context};
use tracing::{Dispatch, Span};

/// A further thread costs more than it gains unless the arrays hold this many numbers for it.
const MIN_SIZE_PER_THREAD: usize = 4000;

/// How jobs run. Nothing here changes a result. The functions at the crate's top use the defaults.
///
/// A job that is called from within a [rayon](https://docs.rs/rayon) pool works on that pool's threads. Any other
/// starts threads of its own, at most one for each core, and ends them before it returns. Several jobs may run at once.
///
/// A job neither depends on the caller's floating-point traps and rounding mode nor changes them. If the calling thread
/// has set any, the job starts threads of its own even within a pool.
///
/// A job's spans and events go to the [tracing](https://docs.rs/tracing) subscriber of the thread that calls it.
///
/// ```
/// use std::sync::Arc;
/// use std::sync::atomic::{AtomicBool, Ordering};
/// use synpart::{ErrorKind, Event, Graph, PartitionOptions, Runtime};
///
/// let cancel = Arc::new(AtomicBool::new(false));
/// let runtime = Runtime::new().with_threads(2).with_cancel_flag(cancel.clone()).with_listener(move |event| {
///     if event == Event::Phase("coarsen") {
///         cancel.store(true, Ordering::Relaxed);
///     }
/// });
/// let stopped = runtime.partition(Graph::from_edges(&[0, 1, 2], &[1, 2, 3]), &PartitionOptions::new(2));
/// assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
/// ```
#[derive(Clone, Default)]
pub struct Runtime {
    threads: Option<usize>,
    max_memory: Option<u64>,
    timeout: Option<Duration>,
    cancel_flag: Option<Arc<AtomicBool>>,
    listener: Option<Listener>,
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").field("threads", &self.threads).finish_non_exhaustive()
    }
}

impl Runtime {
    /// The defaults.
    pub fn new() -> Runtime {
        Runtime::default()
    }

    /// Lets a job start at most so many threads of its own, even within the caller's pool.
    pub fn with_threads(self, threads: usize) -> Runtime {
        Runtime { threads: Some(threads), ..self }
    }

    /// Refuses a job that by its estimate cannot fit into so many bytes. Without this, the limit is that of the
    /// process's control group, its host or `ulimit`.
    pub fn with_max_memory(self, bytes: u64) -> Runtime {
        Runtime { max_memory: Some(bytes), ..self }
    }

    /// How long to wait for a silent HDFS server. The default is a minute.
    pub fn with_timeout(self, timeout: Duration) -> Runtime {
        Runtime { timeout: Some(timeout), ..self }
    }

    /// Once `flag` is set, a job stops within one sweep over its graph, and returns [`ErrorKind::Cancelled`].
    pub fn with_cancel_flag(self, flag: Arc<AtomicBool>) -> Runtime {
        Runtime { cancel_flag: Some(flag), ..self }
    }

    /// Calls `listener` with each event, on one of the job's threads. The job waits for it.
    pub fn with_listener(self, listener: impl Fn(Event) + Send + Sync + 'static) -> Runtime {
        Runtime { listener: Some(Arc::new(listener)), ..self }
    }

    /// See [`partition`](crate::partition).
    pub fn partition<'a>(&self, networks: impl Into<Networks<'a>>, options: &PartitionOptions) -> Result<Partition> {
        self.run(&networks.into(), |session, inputs| {
            let job = PartitionJob {
                inputs,
                options: &options.with_targets_of(&inputs.recorded),
                files: PartFiles::default(),
                writes_shards: false,
                chosen_because: None,
            };
            let (Partitioned { nodes, partition, earlier, .. }, summary) = complete(session, &job)?;
            let of_network = |(index, nodes): (usize, synpart_graph::NodeShare)| {
                let (listed, score) = (nodes.listed(), &summary.scores.networks[index]);
                let (ids, parts) = (nodes.ids.gathered(&session.cluster), &partition.parts[index]);
                NetworkParts::new(&inputs.networks[index], (ids, listed), score, |node| parts.get(node))
                    .after(earlier.as_ref().map(|earlier| &earlier.start.parts[index][..]))
            };
            let networks = nodes.into_iter().enumerate().map(of_network).collect();
            Ok(Partition { networks, summary: Summary::new(session, summary.into_figures()) })
        })
    }

    /// See [`communities`](crate::communities).
    #[cfg(feature = "communities")]
    pub fn communities<'a>(
        &self,
        networks: impl Into<Networks<'a>>,
        options: &crate::CommunitiesOptions,
    ) -> Result<Partition> {
        use run::communities::{Communities, CommunitiesJob};
        self.run(&networks.into(), |session, inputs| {
            let job =
                CommunitiesJob { inputs, options, files: PartFiles::default(), chosen_because: None, constants: &[] };
            let (Communities { nodes, communities }, summary) = complete(session, &job)?;
            let of_network = |(index, nodes): (usize, synpart_graph::NodeShare)| {
                let (listed, score) = (nodes.listed(), &summary.scores.networks[index]);
                let (ids, (parts, _)) = (nodes.ids.gathered(&session.cluster), &communities[index]);
                NetworkParts::new(&inputs.networks[index], (ids, listed), score, |node| parts.get(node))
            };
            let networks = nodes.into_iter().enumerate().map(of_network).collect();
            Ok(Partition { networks, summary: Summary::new(session, summary.into_figures()) })
        })
    }

    /// See [`align`](crate::align).
    #[cfg(feature = "align")]
    pub fn align(&self, networks: Networks, options: &crate::AlignOptions) -> Result<super::Alignment> {
        self.run(&networks, |session, inputs| {
            let (found, summary) = complete(session, &run::align::AlignJob { inputs, options, constants: &[] })?;
            Ok(super::Alignment { found, summary: Summary::new(session, summary.into_figures()) })
        })
    }

    /// See [`evaluate`](crate::evaluate).
    pub fn evaluate<'a>(&self, networks: impl Into<Networks<'a>>, options: &EvaluateOptions) -> Result<Summary> {
        self.run(&networks.into(), |session, inputs| {
            Ok(Summary::new(session, run::evaluate::of_parts(session, inputs, options)?))
        })
    }

    /// Scores an `alignment` against the anchors of the `networks`, which are the true ones. The people who were known
    /// to it do not count. The figures are in the summary's JSON and its report.
    #[cfg(feature = "align")]
    pub fn evaluate_alignment(&self, networks: Networks, alignment: &super::Alignment) -> Result<Summary> {
        self.run(&networks, |session, inputs| {
            Ok(Summary::new(session, run::evaluate::alignment::of_alignment(session, inputs, &alignment.found)?))
        })
    }

    fn run<T: Send>(&self, networks: &Networks, work: impl FnOnce(&Session, &Inputs) -> Result<T> + Send) -> Result<T> {
        // While a pool's thread waits for our tasks it takes on the caller's, which must keep their own environment.
        let shares_pool = self.threads.is_none() && rayon::current_thread_index().is_some() && floats::has_defaults();
        floats::with_defaults(|| self.run_on_threads(shares_pool, networks, work))
    }

    /// Does `work` on the caller's pool or on one of its own, and turns a panic into an error.
    fn run_on_threads<T: Send>(
        &self,
        shares_pool: bool,
        networks: &Networks,
        work: impl FnOnce(&Session, &Inputs) -> Result<T> + Send,
    ) -> Result<T> {
        ranges::THREADS.check("threads", self.threads.map(|threads| threads as f64))?;
        ranges::BYTES.check("max_memory", self.max_memory.map(|bytes| bytes as f64))?;
        ranges::SECONDS.check("timeout", self.timeout.map(|timeout| timeout.as_secs_f64()))?;
        let (subscriber, callers_span) = (tracing::dispatcher::get_default(Dispatch::clone), Span::current());
        let journal = Journal::default();
        let context = events::context(&journal, self.listener.clone(), subscriber);
        let context = Arc::new(Context { cancel_flag: self.cancel_flag.clone(), ..context });
        let in_session = || {
            let _callers_span = callers_span.enter();
            let _span = tracing::info_span!("job").entered();
            let session = self.session(journal);
            let result = networks.inputs(&session).and_then(|inputs| work(&session, &inputs));
            job::deliver_events();
            // The loops of a cancelled job end early, so neither its result nor its error means anything.
            job::check_cancelled()?;
            result
        };
        let job = || context.enter(in_session);
        let guarded_job = || catch_unwind(AssertUnwindSafe(job)).unwrap_or_else(|payload| Err(of_panic(&*payload)));
        if shares_pool {
            return guarded_job();
        }
        // A pool that lives no longer than the job leaves nothing behind that a `fork` could break.
        let threads = self.thread_count(networks);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        pool.build_scoped(rayon::ThreadBuilder::run, |pool| pool.install(guarded_job))
            .map_err(|error| Error::new(ErrorKind::Internal, format!("cannot start {threads} threads: {error}")))?
    }

    fn thread_count(&self, networks: &Networks) -> usize {
        match networks.size().map_or(usize::MAX, |size| size / MIN_SIZE_PER_THREAD) {
            0 | 1 => 1,
            useful => {
                useful.min(self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)))
            }
        }
    }

    fn session(&self, journal: Journal) -> Session {
        Session {
            cluster: Cluster::alone(),
            storage: Storage::new(self.timeout.unwrap_or(DEFAULT_TIMEOUT)),
            host: None,
            memory: MemoryLimit::find(self.max_memory, 1, rayon::current_num_threads()),
            journal,
            is_guest: true,
            spell: str::to_owned,
        }
    }
}

/// All steps of a job whose result stays in memory.
fn complete<J: Job>(session: &Session, job: &J) -> Result<(J::Found, crate::summary::Summary)> {
    job.check()?;
    let read = job.read(session, &Checkpoints::none())?;
    job::check_cancelled()?;
    let (found, mut summary) = job.compute(session, &Checkpoints::none(), read)?;
    job::check_cancelled()?;
    summary.close(session);
    Ok((found, summary))
}

fn of_panic(payload: &(dyn Any + Send)) -> Error {
    let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    Error::new(ErrorKind::Internal, format!("a panic in synpart or its listener: {}", message.unwrap_or("no message")))
}
