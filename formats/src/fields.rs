//! Lines as fields: which character parts them, and whether quotes enclose them.
//!
//! A field never spans lines, which is what lets a file be split at any line end.

use crate::lines::{is_numeric, words};
use std::borrow::Cow;

pub(crate) type Field<'a> = Cow<'a, [u8]>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub delimiter: u8,
    pub quoted: bool,
}

impl Dialect {
    pub const BLANKS: Dialect = Dialect { delimiter: b' ', quoted: false };

    /// The first of tab, semicolon and comma that most lines hold, else blanks.
    pub fn detect(sample: &[&[u8]]) -> Dialect {
        let parts_most = |&delimiter: &u8| {
            let holds = |line: &&&[u8]| Dialect { delimiter, quoted: true }.fields(line).len() > 1;
            let has_delimiter = |line: &&&[u8]| line.trim_ascii().contains(&delimiter);
            sample.iter().filter(has_delimiter).filter(holds).count() * 2 > sample.len()
        };
        let delimiter = [b'\t', b';', b','].into_iter().find(parts_most).unwrap_or(b' ');
        Dialect { delimiter, quoted: false }.with_quotes_of(sample)
    }

    /// Quotes are CSV's rule. Between tabs or blanks they are part of an id, unless all text there has them.
    pub fn with_quotes_of(self, sample: &[&[u8]]) -> Dialect {
        let texts = || {
            let fields = sample.iter().flat_map(|line| Dialect { quoted: false, ..self }.fields(line));
            fields.filter(|field| !field.is_empty() && !is_numeric(field))
        };
        let has_quote = |field: Field| field.starts_with(b"\"") || field.ends_with(b"\"");
        let all_quoted = texts().next().is_some() && texts().all(has_quote);
        Dialect { quoted: matches!(self.delimiter, b',' | b';') || all_quoted, ..self }
    }

    pub fn fields(self, line: &[u8]) -> Vec<Field<'_>> {
        let mut fields = Vec::new();
        self.split(line, &mut fields);
        fields
    }

    /// Replaces `fields` by those of `line`, without the blanks around them.
    pub fn split<'a>(self, line: &'a [u8], fields: &mut Vec<Field<'a>>) {
        fields.clear();
        if self.quoted && line.contains(&b'"') {
            self.split_quoted(line, fields);
        } else if self.delimiter == b' ' {
            fields.extend(words(line).map(Cow::Borrowed));
        } else {
            fields.extend(line.split(|&byte| byte == self.delimiter).map(|field| Cow::Borrowed(field.trim_ascii())));
        }
    }

    fn split_quoted<'a>(self, line: &'a [u8], fields: &mut Vec<Field<'a>>) {
        let by_blanks = self.delimiter == b' ';
        let is_delimiter = |byte: &u8| *byte == self.delimiter || by_blanks && *byte == b'\t';
        let mut rest = if by_blanks { line.trim_ascii() } else { line };
        loop {
            while let [b' ', tail @ ..] = rest {
                rest = tail;
            }
            let (enclosed, tail) = unquote(rest).unwrap_or((Vec::new(), rest));
            let length = tail.iter().position(is_delimiter).unwrap_or(tail.len());
            fields.push(Cow::Owned([&enclosed, tail[..length].trim_ascii()].concat()));
            let Some(next) = tail.get(length + 1..) else { return };
            rest = if by_blanks { next.trim_ascii_start() } else { next };
        }
    }
}

/// The text inside the quotes that `text` begins with, and what follows them.
fn unquote(text: &[u8]) -> Option<(Vec<u8>, &[u8])> {
    let mut rest = text.strip_prefix(b"\"")?;
    let mut enclosed = Vec::new();
    loop {
        let quote = memchr::memchr(b'"', rest)?;
        enclosed.extend_from_slice(&rest[..quote]);
        match rest[quote + 1..].strip_prefix(b"\"") {
            Some(tail) => rest = tail,
            None => return Some((enclosed, &rest[quote + 1..])),
        }
        enclosed.push(b'"');
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(line: &str) -> Vec<String> {
        let fields = Dialect::detect(&[line.as_bytes()]).fields(line.as_bytes());
        fields.iter().map(|field| String::from_utf8_lossy(field).into_owned()).collect()
    }

    #[test]
    fn fields_are_split_as_spreadsheets_write_them() {
        assert_eq!(split(r#""Doe, Jane", "say ""hi""",3"#), ["Doe, Jane", r#"say "hi""#, "3"]);
        assert_eq!(split("a;b;1,5"), ["a", "b", "1,5"]);
        assert_eq!(split("Jane Doe\t\"x\"\t"), ["Jane Doe", "\"x\"", ""]);
        assert_eq!(split(r#""a,b"  "c" 2"#), ["a,b", "c", "2"]);
    }
}
