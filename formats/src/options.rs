//! What the user, a file's name and its folder say about how to read it.

use crate::id_rules::Spelling;
use crate::{ColumnChoice, Delimiter, Encoding, Form, IdRules};

/// The value of a flag that takes `auto`, `yes` or `no`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Choice {
    #[default]
    Auto,
    Yes,
    No,
}

/// A file's place among those of its network. A guess from a file's shape is only sound for all of a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Place {
    #[default]
    Only,
    First,
    #[cfg(feature = "files")]
    Later(Inherited),
}

/// What the first file of an edge list settles for the later ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[cfg(feature = "files")]
pub struct Inherited(pub(crate) Option<crate::edges::EdgeList>);

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ReadOptions {
    pub form: Option<Form>,
    /// The form that the file's name announces.
    pub suffix_form: Option<Form>,
    pub header: Choice,
    pub columns: Option<ColumnChoice>,
    pub delimiter: Option<Delimiter>,
    /// The lines of a title, which are passed over.
    pub skip_lines: u64,
    /// Whether a line that begins with `#` or `%`, and has an edge's fields, is a comment.
    pub comments: Choice,
    /// Whether an edge's two ends are two kinds of node, each with ids of its own.
    pub bipartite: Choice,
    pub ids: IdRules,
    pub encoding: Option<Encoding>,
    /// The file to take from a zip or tar archive.
    pub member: Option<&'static str>,
    /// Every node and edge weighs 1, whatever the file says.
    pub unweighted: bool,
    /// A matrix's values are its edges' weights.
    pub matrix_values: bool,
    /// Links keep their direction, so an edge that a file calls undirected counts both ways.
    pub directed: bool,
    pub place: Place,
}

impl ReadOptions {
    pub fn is_later_file(&self) -> bool {
        !matches!(self.place, Place::Only | Place::First)
    }

    /// The flags that were given, and that mean nothing for a file in this `form`.
    pub fn unused_flags(&self, form: Form) -> Vec<&'static str> {
        use Form::*;
        let has_fields = matches!(form, Edges | Matrix | Transposed);
        let flags = [
            ("`skip_lines`", self.skip_lines > 0, !form.is_binary()),
            ("`header`", self.header != Choice::Auto, has_fields || matches!(form, Nodes | Adjacency)),
            ("`delimiter`", self.delimiter.is_some(), has_fields),
            ("`comments`", self.comments != Choice::Auto, matches!(form, Edges | Adjacency)),
            ("`bipartite`", self.bipartite != Choice::Auto, matches!(form, Edges | Parquet | Transposed)),
            ("`columns`", self.columns.is_some() && form == Transposed, false),
            ("`ids=numbers`", self.ids.spelling == Some(Spelling::Numbers), form != Shards),
            ("`nulls=skip`", self.ids.skips_nulls(), form != Shards),
        ];
        flags.into_iter().filter(|&(_, is_given, is_used)| is_given && !is_used).map(|(flag, ..)| flag).collect()
    }
}
