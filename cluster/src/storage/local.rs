//! The local file system.

use super::{Content, Entry, Failure, FileSystem, KeptStream, ReadAt, Trouble};
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

pub(super) struct Local;

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        let trouble = match error.kind() {
            ErrorKind::NotFound => Trouble::NotFound,
            ErrorKind::PermissionDenied
            | ErrorKind::ReadOnlyFilesystem
            | ErrorKind::NotADirectory
            | ErrorKind::IsADirectory
            | ErrorKind::AlreadyExists
            | ErrorKind::DirectoryNotEmpty
            | ErrorKind::InvalidFilename
            | ErrorKind::InvalidInput => Trouble::Refused,
            _ => Trouble::Unavailable,
        };
        Failure(trouble, error.to_string())
    }
}

fn entry_of(path: &Path, facts: &fs::Metadata) -> Entry {
    Entry {
        name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        is_folder: facts.is_dir(),
        bytes: facts.len(),
        // Tools restore the time of modification, but none can set the time of the last change.
        stamp: format!("{}.{} {}.{}", facts.mtime(), facts.mtime_nsec(), facts.ctime(), facts.ctime_nsec()),
    }
}

impl FileSystem for Local {
    fn entry(&self, path: &str) -> Result<Entry, Failure> {
        if let Some(stream) = KeptStream::at(path) {
            return Ok(stream.entry());
        }
        Ok(entry_of(Path::new(path), &fs::metadata(path)?))
    }

    fn list(&self, folder: &str) -> Result<Vec<Entry>, Failure> {
        let mut entries = Vec::new();
        for item in fs::read_dir(folder)? {
            let path = item?.path();
            match fs::metadata(&path).or_else(|_| fs::symlink_metadata(&path)) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                facts => entries.push(entry_of(&path, &facts?)),
            }
        }
        Ok(entries)
    }

    fn open(&self, path: &str) -> Result<Box<dyn ReadAt>, Failure> {
        if let Some(stream) = KeptStream::at(path) {
            return stream.open();
        }
        let facts = fs::metadata(path)?;
        if !facts.is_file() {
            let what = if facts.is_dir() { "a folder" } else { "a pipe or device, which cannot be read by byte range" };
            return Err(Failure(Trouble::Refused, format!("it is {what}")));
        }
        Ok(Box::new((File::open(path)?, facts.len())))
    }

    fn write(&self, path: &str, durable: bool, content: Content) -> Result<(), Failure> {
        let mut file = BufWriter::with_capacity(1 << 16, File::create(path)?);
        content(&mut file)?;
        file.flush()?;
        if durable {
            file.get_ref().sync_data()?;
        }
        Ok(())
    }

    fn make_folders(&self, path: &str) -> Result<(), Failure> {
        Ok(fs::create_dir_all(path)?)
    }

    fn rename(&self, from: &str, to: &str) -> Result<(), Failure> {
        Ok(fs::rename(from, to)?)
    }

    fn remove(&self, path: &str, with_contents: bool) -> Result<(), Failure> {
        Ok(match (fs::symlink_metadata(path)?.is_dir(), with_contents) {
            (true, true) => fs::remove_dir_all(path),
            (true, false) => fs::remove_dir(path),
            (false, _) => fs::remove_file(path),
        }?)
    }
}

impl ReadAt for (File, u64) {
    fn bytes(&self) -> u64 {
        self.1
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Failure> {
        Ok(self.0.read_exact_at(buffer, offset)?)
    }
}
