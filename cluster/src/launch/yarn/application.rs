//! Submitting, following and killing an application, through the cluster's own `yarn` command.

use super::{CONTAINER_COMMAND, ContainerOrders, ORDERS_FILE};
use crate::launch::supervisor::lines;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{env, fs, io, thread};

const JAR: &str = "hadoop-yarn-applications-distributedshell*.jar";
const CLIENT: &str = "org.apache.hadoop.yarn.applications.distributedshell.Client";
const MASTER_MEGABYTES: u64 = 512;
/// The client kills the application after this time. It is 24 days, the most that it takes.
const LONGEST_RUN_MS: &str = "2147483647";

pub struct Request {
    pub containers: usize,
    pub cores: u64,
    pub megabytes: u64,
    pub queue: Option<String>,
    /// Who the containers are to an HDFS without Kerberos, where they would otherwise be YARN's own user.
    pub user: String,
    pub orders: ContainerOrders,
}

pub enum News {
    Submitted,
    /// YARN's word for the state that the application has reached.
    State(String),
    /// YARN would give the containers less than was asked for.
    TooLarge(String),
    /// The client has exited.
    Over,
}

/// Dropping it ends the client, but not the application.
pub struct Application {
    pub id: Option<String>,
    client: Child,
    log: mpsc::Receiver<String>,
    state: String,
    complaint: String,
    /// The cores and megabytes of a container.
    asked: [u64; 2],
    _shipped: tempfile::TempDir,
}

impl Application {
    /// The name in YARN's lists, and of the folder in the user's home where its client puts the files.
    pub const NAME: &str = "synpart";

    pub fn submit(request: &Request) -> io::Result<Application> {
        let (jar, shipped) = (find_jar()?, tempfile::tempdir()?);
        let (program, orders) = (shipped.path().join("synpart"), shipped.path().join(ORDERS_FILE));
        std::os::unix::fs::symlink(env::current_exe()?, &program)?;
        fs::write(&orders, serde_json::to_vec(&request.orders)?)?;

        let mut command = yarn();
        command.arg("jar").arg(&jar).arg(CLIENT).arg("-jar").arg(&jar);
        command.args([
            "-appname",
            Self::NAME,
            "-timeout",
            LONGEST_RUN_MS,
            "-keep_containers_across_application_attempts",
        ]);
        command.args(["-shell_command", &format!("./synpart {CONTAINER_COMMAND}")]);
        command.args(["-localize_files", &format!("{},{}", program.display(), orders.display())]);
        command.args(["-num_containers", &request.containers.to_string()]);
        command.args(["-container_resources", &format!("memory-mb={},vcores={}", request.megabytes, request.cores)]);
        command.args(["-master_resources", &format!("memory-mb={MASTER_MEGABYTES},vcores=1")]);
        command.args(request.queue.iter().flat_map(|queue| ["-queue", queue]));
        // The client puts this into a shell's command line as it is.
        if request.user.chars().all(|letter| letter.is_alphanumeric() || "._-@".contains(letter)) {
            command.args(["-shell_env", &format!("HADOOP_USER_NAME={}", request.user)]);
        }
        let (output, input) = io::pipe()?;
        let client = command.stdout(input.try_clone()?).stderr(input).spawn().map_err(cannot_run)?;
        let (sender, log) = mpsc::channel();
        thread::spawn(move || lines(Some(output)).try_for_each(|line| sender.send(line)));
        let (state, complaint, asked) = (String::new(), String::new(), [request.cores, request.megabytes]);
        Ok(Application { id: None, client, log, state, complaint, asked, _shipped: shipped })
    }

    /// What the client's next line means, or `None` after at most `wait` without news.
    pub fn next(&mut self, wait: Duration) -> Option<News> {
        match self.log.recv_timeout(wait) {
            Ok(line) => self.interpret(&line),
            Err(mpsc::RecvTimeoutError::Timeout) => None,
            Err(mpsc::RecvTimeoutError::Disconnected) => Some(News::Over),
        }
    }

    fn interpret(&mut self, line: &str) -> Option<News> {
        let word_behind = |start: &str| line.split_once(start)?.1.split([',', ' ']).next();
        let limits = [("Max virtual cores", "cores"), ("Max mem", "MiB")];
        for ((start, unit), asked) in limits.into_iter().zip(self.asked) {
            let most = word_behind(&format!("{start} capability of resources in this cluster "));
            if let Some(most) = most.and_then(|most| most.parse::<u64>().ok()).filter(|&most| most < asked) {
                return Some(News::TooLarge(format!("a container may have at most {most} {unit} here, not {asked}")));
            }
        }
        if let Some(id) = word_behind("Submitted application ") {
            self.id = Some(id.into());
            return Some(News::Submitted);
        }
        if let Some(state) = word_behind("yarnAppState=") {
            return (std::mem::replace(&mut self.state, state.into()) != state).then(|| News::State(state.into()));
        }
        let is_exception = line.contains("Exception") && !line.starts_with(char::is_whitespace);
        if is_exception || line.contains("Retrying connect") || self.complaint.is_empty() && line.contains("ERROR") {
            self.complaint = line.into();
        }
        None
    }

    /// Why the client has not come further, if it has said.
    pub fn complaint(&self) -> &str {
        &self.complaint
    }

    /// Waits at most `patience` for the client to exit, which it does when the application is over.
    pub fn ends_within(&mut self, patience: Duration) -> bool {
        self.follow_client(patience, |_| false)
    }

    /// Reads the client's log for at most `patience`, or until `is_enough`. Returns whether the client has exited.
    fn follow_client(&mut self, patience: Duration, is_enough: fn(&Application) -> bool) -> bool {
        let deadline = Instant::now() + patience;
        while !is_enough(self) && Instant::now() < deadline {
            if let Some(News::Over) = self.next(Duration::from_millis(50)) {
                return true;
            }
        }
        false
    }

    /// Kills the application. One that is being submitted is waited for, since only then has it a name.
    pub fn kill(&mut self, patience: Duration) -> io::Result<()> {
        self.follow_client(patience, |application| application.id.is_some());
        let Some(id) = &self.id else { return Ok(()) };
        let mut killer =
            yarn().args(["application", "-kill", id]).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        let deadline = Instant::now() + patience;
        while killer.try_wait()?.is_none() && Instant::now() < deadline {
            thread::sleep(Duration::from_millis(20));
        }
        let _ = killer.kill();
        let failed = || io::Error::other(format!("{id} may still be running: `yarn application -kill {id}` failed"));
        killer.wait()?.success().then_some(()).ok_or_else(failed)
    }
}

impl Drop for Application {
    fn drop(&mut self) {
        let _ = self.client.kill().and_then(|()| self.client.wait());
    }
}

/// In a process group of its own, so that Ctrl-C leaves it alive until it has named the application.
fn yarn() -> Command {
    let in_home = env::var_os("HADOOP_HOME").map(|home| Path::new(&home).join("bin/yarn")).filter(|file| file.exists());
    let mut command = Command::new(in_home.unwrap_or_else(|| "yarn".into()));
    command.process_group(0).stdin(Stdio::null()).env_remove("SYNPART_SECRET");
    command.envs(["HADOOP_ROOT_LOGGER", "YARN_ROOT_LOGGER"].map(|name| (name, "INFO,console")));
    command
}

fn cannot_run(error: io::Error) -> io::Error {
    io::Error::other(format!("cannot run Hadoop's `yarn` command: {error}; put it in PATH, or set HADOOP_HOME"))
}

fn find_jar() -> io::Result<PathBuf> {
    let classpath = yarn().arg("classpath").output().map_err(cannot_run)?.stdout;
    let pattern = |entry: &str| Path::new(&glob::Pattern::escape(entry.trim_end_matches('*'))).join(JAR);
    let in_folder =
        |entry: &str| glob::glob(pattern(entry).to_str()?).ok()?.flatten().min_by_key(|jar| jar.as_os_str().len());
    let missing =
        || io::Error::other(format!("no folder of `yarn classpath` holds {JAR}; add its folder to HADOOP_CLASSPATH"));
    String::from_utf8_lossy(&classpath).trim().split(':').find_map(in_folder).ok_or_else(missing)
}
