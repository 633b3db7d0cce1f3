//! The flags that say where a job's processes run.

use clap::Args;

#[derive(Debug, Args, Clone, Default)]
#[command(next_help_heading = "Cluster")]
pub struct ClusterOptions {
    /// Start this many processes on this host
    #[arg(long, value_name = "N", conflicts_with = "hosts", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub processes: Option<u16>,
    /// A file of host:port lines, one for each process. Without --rank, the others are started over ssh
    #[arg(long, value_name = "FILE")]
    pub hosts: Option<String>,
    /// Be the process on this line of the hosts file, counted from 0
    #[arg(long, value_name = "I")]
    pub rank: Option<usize>,
    /// The command that reaches another host [default: ssh -T -o BatchMode=yes]
    #[arg(long, value_name = "COMMAND")]
    pub ssh: Option<String>,
    /// Under srun, the first port on each host [default: from the job's id]
    #[arg(long, value_name = "PORT", conflicts_with_all = ["hosts", "processes"])]
    pub port: Option<u16>,
    /// A file with the secret that the processes share [default: $SYNPART_SECRET]
    #[arg(long, value_name = "FILE")]
    pub secret_file: Option<String>,
    /// Start the job again up to this many times when a process or the storage is lost
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub retries: u32,
}
