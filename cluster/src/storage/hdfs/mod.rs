//! HDFS through `hdfs-native`, made to behave as Hadoop's own client does.

mod calls;
mod charge;
mod errors;
mod mounts;
mod namenodes;
mod reading;
mod settings;
mod writing;

use super::{Content, Entry, Failure, FileSystem, ReadAt, Trouble};
use calls::Calls;
use hdfs_native::client::FileStatus;
use settings::Settings;
use std::sync::{Arc, OnceLock};
use std::time::Duration;
use writing::Writer;

fn refused(cause: String) -> Failure {
    Failure(Trouble::Refused, format!("{cause}; check the URL and HADOOP_CONF_DIR"))
}

/// The scheme and authority of `fs.defaultFS`.
fn default_server(settings: &Settings) -> Option<(&str, &str)> {
    let (scheme, rest) = settings.get("fs.defaultFS").or(settings.get("fs.default.name"))?.split_once("://")?;
    Some((scheme, rest.split('/').next()?))
}

/// `scheme` is `hdfs` or `viewfs`. An empty `authority` is that of `fs.defaultFS`.
pub(super) fn connect(scheme: &str, authority: &str, timeout: Duration) -> Result<Arc<dyn FileSystem>, Failure> {
    let settings = Arc::new(Settings::of_environment().map_err(refused)?);
    let default = default_server(&settings).filter(|default| default.0 == scheme && authority.is_empty());
    let system: Result<Arc<dyn FileSystem>, Failure> = match (scheme, default.map_or(authority, |default| default.1)) {
        ("viewfs", table) => mounts::Mounts::new(table, Arc::clone(&settings), timeout).map(|it| Arc::new(it) as _),
        (_, "") => Err(Failure(Trouble::Refused, "it names no server, and fs.defaultFS no HDFS".into())),
        (_, authority) => Hdfs::new(authority, &settings, timeout).map(|it| Arc::new(it) as _),
    };
    system.map_err(|Failure(_, cause)| refused(cause))
}

/// The user's name in Hadoop, and the URL of their home folder in the default file system.
pub(super) fn user_and_home() -> Result<(String, String), Failure> {
    let settings = Settings::of_environment().map_err(refused)?;
    let (scheme, authority) = default_server(&settings).ok_or_else(|| refused("fs.defaultFS is not set".into()))?;
    let of_ticket = || {
        let listing =
            String::from_utf8(std::process::Command::new("klist").env("LC_ALL", "C").output().ok()?.stdout).ok()?;
        Some(listing.split_once("rincipal: ")?.1.split(['/', '@']).next()?.to_owned())
    };
    let secured = settings.is_secured().then(|| std::env::var("HADOOP_PROXY_USER").ok().or_else(of_ticket)).flatten();
    let user = secured.or_else(|| std::env::var("HADOOP_USER_NAME").ok()).or_else(|| whoami::username().ok());
    let user = user.ok_or_else(|| Failure(Trouble::Refused, "the user has no name; set HADOOP_USER_NAME".into()))?;
    let homes = settings.get("dfs.user.home.dir.prefix").unwrap_or("/user").trim_end_matches('/');
    let home = format!("{scheme}://{authority}{homes}/{user}");
    Ok((user, home))
}

struct Hdfs {
    calls: Arc<Calls>,
    writer: Writer,
}

impl Hdfs {
    fn new(authority: &str, settings: &Settings, timeout: Duration) -> Result<Hdfs, Failure> {
        let calls = Arc::new(Calls::new(authority, settings, timeout)?);
        let fewest_replicas = settings.number("dfs.namenode.replication.min").unwrap_or(1) as u32;
        Ok(Hdfs {
            writer: Writer { calls: Arc::clone(&calls), fewest_replicas, usual_replicas: OnceLock::new() },
            calls,
        })
    }
}

fn entry_of(status: FileStatus) -> Entry {
    let name = status.path.rsplit('/').next().unwrap_or_default().into();
    Entry { name, is_folder: status.isdir, bytes: status.length as u64, stamp: status.modification_time.to_string() }
}

impl FileSystem for Hdfs {
    fn entry(&self, path: &str) -> Result<Entry, Failure> {
        self.calls.call(|client| client.get_file_info(path)).map(entry_of)
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>, Failure> {
        Ok(self.calls.call(|client| client.list_status(folder, false))?.into_iter().map(entry_of).collect())
    }

    fn open(&self, path: &str) -> Result<Box<dyn ReadAt>, Failure> {
        Ok(Box::new(reading::OpenFile::open(&self.calls, path)?))
    }

    fn write(&self, path: &str, durable: bool, content: Content) -> Result<(), Failure> {
        self.writer.write(path, durable, content)
    }

    fn make_folders(&self, path: &str, is_private: bool) -> Result<(), Failure> {
        self.calls.call(|client| client.mkdirs(path, if is_private { 0o700 } else { 0o755 }, true))
    }

    /// An attempt whose answer was lost may have succeeded, and the next then misses the file.
    fn rename(&self, from: &str, to: &str) -> Result<(), Failure> {
        let mut attempts = 0;
        let renamed = self.calls.retrying(|deadline| {
            attempts += 1;
            self.calls.to_namenode(*deadline, |client| client.rename(from, to, true))
        });
        match renamed {
            Err(Failure(Trouble::NotFound, _)) if attempts > 1 => self.entry(to).map(drop),
            other => other,
        }
    }

    fn remove(&self, path: &str, with_contents: bool) -> Result<(), Failure> {
        self.calls.call(|client| client.delete(path, with_contents)).map(drop)
    }
}
