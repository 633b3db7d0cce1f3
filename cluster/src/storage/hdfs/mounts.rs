//! `viewfs://`: a table of mounts, each a folder of some HDFS.

use super::Hdfs;
use super::settings::Settings;
use crate::storage::{Content, Entry, Failure, FileSystem, ReadAt, Trouble};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

struct Mount {
    /// Without a slash at its end, so the fallback's is empty.
    point: String,
    target: String,
    /// Made on first use, since a table may list many file systems, and some that are not HDFS.
    system: OnceLock<Result<Hdfs, String>>,
}

pub(super) struct Mounts {
    mounts: Vec<Mount>,
    settings: Arc<Settings>,
    timeout: Duration,
}

impl Mounts {
    pub fn new(table: &str, settings: Arc<Settings>, timeout: Duration) -> Result<Mounts, Failure> {
        let prefix = format!("fs.viewfs.mounttable.{}.link", if table.is_empty() { "default" } else { table });
        let mount = |(key, target): (&String, &String)| {
            let point = match key.strip_prefix(&prefix)? {
                "Fallback" | "MergeSlash" => "",
                rest => rest.strip_prefix('.')?.trim_end_matches('/'),
            };
            Some(Mount { point: point.into(), target: target.trim_end_matches('/').into(), system: OnceLock::new() })
        };
        let mounts: Vec<Mount> = settings.all().iter().filter_map(mount).collect();
        if mounts.is_empty() {
            return Err(Failure(Trouble::Refused, format!("no setting begins with {prefix}")));
        }
        Ok(Mounts { mounts, settings, timeout })
    }

    fn resolve(&self, path: &str) -> Result<(&Hdfs, String), Failure> {
        let refused = |cause: String| Failure(Trouble::Refused, cause);
        let holds =
            |mount: &&Mount| path.strip_prefix(&mount.point).is_some_and(|it| it.is_empty() || it.starts_with('/'));
        let mount = self.mounts.iter().filter(holds).max_by_key(|mount| mount.point.len());
        let mount = mount.ok_or_else(|| refused("it is under none of the table's mounts".into()))?;
        let rest =
            mount.target.strip_prefix("hdfs://").ok_or_else(|| refused(format!("{} is not HDFS", mount.target)))?;
        let (authority, folder) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        let system = mount.system.get_or_init(|| Hdfs::new(authority, &self.settings, self.timeout).map_err(|it| it.1));
        let path = format!("{folder}{}", &path[mount.point.len()..]);
        Ok((system.as_ref().map_err(|cause| refused(cause.clone()))?, if path.is_empty() { "/".into() } else { path }))
    }
}

impl FileSystem for Mounts {
    fn entry(&self, path: &str) -> Result<Entry, Failure> {
        self.resolve(path).and_then(|(system, path)| system.entry(&path))
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>, Failure> {
        self.resolve(folder).and_then(|(system, folder)| system.list(&folder))
    }

    fn open(&self, path: &str) -> Result<Box<dyn ReadAt>, Failure> {
        self.resolve(path).and_then(|(system, path)| system.open(&path))
    }

    fn write(&self, path: &str, durable: bool, content: Content) -> Result<(), Failure> {
        self.resolve(path).and_then(|(system, path)| system.write(&path, durable, content))
    }

    fn make_folders(&self, path: &str, is_private: bool) -> Result<(), Failure> {
        self.resolve(path).and_then(|(system, path)| system.make_folders(&path, is_private))
    }

    fn rename(&self, from: &str, to: &str) -> Result<(), Failure> {
        match (self.resolve(from)?, self.resolve(to)?) {
            ((system, from), (other, to)) if std::ptr::eq(system, other) => system.rename(&from, &to),
            _ => Err(Failure(Trouble::Refused, format!("{to} is under another mount"))),
        }
    }

    fn remove(&self, path: &str, with_contents: bool) -> Result<(), Failure> {
        self.resolve(path).and_then(|(system, path)| system.remove(&path, with_contents))
    }
}
