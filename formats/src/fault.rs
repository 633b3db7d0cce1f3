//! What is wrong with an input, and on which line.

/// A fault in some text. The caller knows which file that is, and where in it the text began.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Fault {
    /// Counted from 1 at the start of the text that was parsed.
    pub line: u64,
    pub cause: String,
}

impl Fault {
    pub(crate) fn new(line: u64, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into() }
    }
}

/// A user's text as it should stand in a message: quoted, shortened, and without control characters.
pub fn quote(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 60;
    let text = text.as_ref();
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN)]);
    format!("{shown:?}{}", if text.len() > SHOWN { "..." } else { "" })
}
