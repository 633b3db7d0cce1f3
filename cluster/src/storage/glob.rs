//! Paths with `*`, `?`, `[a-z]`, `{a,b}` and `**`, matched name by name, so that they work on any storage.

use super::{Entry, Failure, Location, StorageError, Trouble};
use glob::Pattern;

/// The most paths that braces may stand for.
const MAX_ALTERNATIVES: usize = 4096;
/// How deep `**` goes, and how many folders one glob may list. Both end a loop of links.
const MAX_DEPTH: usize = 16;
const MAX_FOLDERS: usize = 100_000;

fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '[', '{'])
}

/// The texts that `{a,b}` stands for. `None` if they are too many.
fn alternatives(pattern: &str) -> Option<Vec<String>> {
    let (mut pending, mut done) = (vec![pattern.to_owned()], Vec::new());
    while let Some(text) = pending.pop() {
        let innermost = text.split_once('}').and_then(|(before, after)| Some((before.rsplit_once('{')?, after)));
        match innermost {
            Some(((before, choices), after)) => {
                pending.extend(choices.split(',').map(|it| [before, it, after].concat()))
            }
            None => done.push(text),
        }
        if pending.len() + done.len() > MAX_ALTERNATIVES {
            return None;
        }
    }
    Some(done)
}

impl Location {
    pub fn has_wildcard(&self) -> bool {
        has_wildcard(&self.path)
    }

    /// The last folder before any wildcard.
    pub fn before_wildcard(&self) -> Location {
        std::iter::successors(Some(self.clone()), Location::parent)
            .find(|it| !it.has_wildcard())
            .unwrap_or(self.clone())
    }

    /// What this glob matches, each once and in the order of the paths. As in Hadoop's inputs, a wildcard does not
    /// match the `_` or `.` that a name begins with.
    pub fn matches(&self) -> Result<Vec<(Location, Entry)>, StorageError> {
        let mut search = Search { glob: self, found: Vec::new(), folders: 0 };
        let too_many = || self.refusal(format!("its braces stand for more than the limit of {MAX_ALTERNATIVES} paths"));
        for path in alternatives(&self.path).ok_or_else(too_many)? {
            let start = Location { path: if path.starts_with('/') { "/" } else { "." }.into(), ..self.clone() };
            search.follow(&start, &path.split('/').filter(|name| !name.is_empty()).collect::<Vec<_>>(), 0)?;
        }
        let mut found = search.found;
        found.sort_by(|(a, _), (b, _)| a.path.cmp(&b.path));
        found.dedup_by(|(a, _), (b, _)| a.path == b.path);
        Ok(found)
    }

    fn refusal(&self, cause: String) -> StorageError {
        self.failed("read")(Failure(Trouble::Refused, cause))
    }

    fn child(&self, name: &str) -> Location {
        if self.path == "." { Location { path: name.into(), ..self.clone() } } else { self.join(name) }
    }
}

struct Search<'a> {
    glob: &'a Location,
    found: Vec<(Location, Entry)>,
    folders: usize,
}

impl Search<'_> {
    fn follow(&mut self, place: &Location, names: &[&str], depth: usize) -> Result<(), StorageError> {
        let Some((&name, rest)) = names.split_first() else {
            self.found.extend(StorageError::unless_missing(place.entry())?.map(|entry| (place.clone(), entry)));
            return Ok(());
        };
        if !has_wildcard(name) {
            return self.follow(&place.child(name), rest, depth);
        }
        self.folders += 1;
        if depth > MAX_DEPTH || self.folders > MAX_FOLDERS {
            let cause = format!("it passes the limit of {MAX_FOLDERS} folders, {MAX_DEPTH} deep");
            return Err(self.glob.refusal(cause));
        }
        let pattern = Pattern::new(name).map_err(|error| self.glob.refusal(format!("it is no glob: {}", error.msg)))?;
        let is_hidden = |entry: &Entry| entry.name.starts_with(['_', '.']) && !name.starts_with(['_', '.']);
        let is_recursive = name == "**" && !rest.is_empty();
        if is_recursive {
            self.follow(place, rest, depth)?;
        }
        for entry in StorageError::unless_missing(place.list())?.into_iter().flatten() {
            match place.child(&entry.name) {
                _ if is_hidden(&entry) || !pattern.matches(&entry.name) => {}
                child if rest.is_empty() => self.found.push((child, entry)),
                child if entry.is_folder => self.follow(&child, if is_recursive { names } else { rest }, depth + 1)?,
                _ => {}
            }
        }
        Ok(())
    }
}
