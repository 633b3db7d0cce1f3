//! What the head of a file says about the rest: its form, its header, and where its records begin.

use crate::edges::{self, EdgeList};
use crate::fields::Dialect;
use crate::lines::{self, BYTE_ORDER_MARK, Line, lines};
use crate::metis::Metis;
use crate::mtx::{self, Matrix};
use crate::{ColumnChoice, Encoding, Fault, Form, Header, Namer, Records, nodes};

/// How many lines with content the form and the delimiter are judged by.
const SAMPLE_LINES: usize = 1000;

/// What the user said about a file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ReadOptions {
    pub form: Option<Form>,
    pub header: Header,
    pub columns: Option<ColumnChoice>,
    /// The lines of a title, which are passed over.
    pub skip_lines: u64,
    pub encoding: Option<Encoding>,
    /// Every node and edge weighs 1, whatever the file says.
    pub unweighted: bool,
    /// A matrix's values are its edges' weights.
    pub matrix_values: bool,
}

/// How a form fills [`Records`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A node with its neighbours. An edge normally stands in the rows of both its ends.
    Rows,
    /// The two ends of an edge.
    Pairs,
}

/// The counts in a header. Where there is one, tokens are node numbers from 0, and ids are numbers from 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Declared {
    pub nodes: u64,
    pub edges: u64,
}

#[derive(Debug, Clone, Copy)]
enum Grammar {
    Nodes,
    Adjacency,
    Edges(EdgeList),
    Metis(Metis),
    Matrix(Matrix),
    Parquet,
    /// Not read by lines at all.
    Shards,
}

/// All that is needed to parse any lines of one file.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    grammar: Grammar,
    weighted: bool,
    /// The byte at which the records begin.
    pub body_start: u64,
    /// The lines before that; the last of them is the header.
    pub header_lines: u64,
}

impl Layout {
    /// Whether `head` reaches far enough into a file for [`Layout::detect`].
    pub fn is_enough(head: &[u8], options: &ReadOptions) -> bool {
        head.contains(&0) || content(whole_lines(head)).filter(|line| line.number > options.skip_lines).nth(1).is_some()
    }

    /// The layout of the file that begins with `head`, or is all in it if `complete`.
    /// `None` for a file of nothing but comments and blank lines.
    pub fn detect(head: &[u8], complete: bool, options: &ReadOptions) -> Result<Option<Layout>, Fault> {
        if let Some(form) = Form::of_magic(head).or(options.form.filter(|form| form.is_binary() && !head.is_empty())) {
            let grammar = if form == Form::Parquet { Grammar::Parquet } else { Grammar::Shards };
            return Ok(Some(Layout { grammar, weighted: !options.unweighted, body_start: 0, header_lines: 0 }));
        }
        let text = if complete || head.contains(&0) { head } else { whole_lines(head) };
        let mark = if text.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 };
        let title =
            lines(text).take(options.skip_lines as usize).last().map_or((mark, 0), |line| (line.end, line.number));
        let moved_down = |fault: Fault| Fault { line: fault.line + title.1, ..fault };
        let layout = Layout::of_text(&text[title.0..], options).map_err(moved_down)?;
        Ok(layout.map(|it| Layout {
            body_start: it.body_start + title.0 as u64,
            header_lines: it.header_lines + title.1,
            ..it
        }))
    }

    fn of_text(text: &[u8], options: &ReadOptions) -> Result<Option<Layout>, Fault> {
        lines::check_text(text)?;
        let sample: Vec<Line> = content(text).take(SAMPLE_LINES).collect();
        let form = match (options.form, sample.is_empty()) {
            (Some(Form::Nodes), _) => Form::Nodes,
            (_, true) => return Ok(None),
            (Some(form), _) => form,
            (None, _) if options.columns.is_some() => Form::Edges,
            (None, _) => form_of(text, &sample, options)?,
        };
        let skipped = sample.first().copied().filter(|_| options.header == Header::Yes);
        let (grammar, header) = match form {
            Form::Nodes => (Grammar::Nodes, skipped),
            Form::Adjacency => (Grammar::Adjacency, skipped),
            Form::Edges => {
                let (mut list, header) = EdgeList::detect(&sample, options)?;
                list.columns.weight.take_if(|_| options.unweighted);
                let below_title =
                    sample.partition_point(|line| header.is_some_and(|header| line.number < header.number));
                list.check_sample(&sample[below_title..], header.is_some(), options.columns.is_some())?;
                (Grammar::Edges(list), header)
            }
            Form::Parquet | Form::Shards => return Ok(None),
            Form::Metis => (Grammar::Metis(Metis::from_header(sample[0])?), Some(sample[0])),
            Form::Mtx => {
                let banner = lines(text).next().unwrap_or(sample[0]);
                let values = options.matrix_values && !options.unweighted;
                (Grammar::Matrix(Matrix::from_header(banner, sample[0], values)?), Some(sample[0]))
            }
        };
        let (header_bytes, header_lines) = header.map_or((0, 0), |line| (line.end, line.number));
        Ok(Some(Layout { grammar, weighted: !options.unweighted, body_start: header_bytes as u64, header_lines }))
    }

    /// The layout of a later file of the same folder, for the forms that have one header for all.
    pub fn continued(&self) -> Option<Layout> {
        self.declared().map(|_| Layout { body_start: 0, header_lines: 0, ..*self })
    }

    pub fn form(&self) -> Form {
        match self.grammar {
            Grammar::Nodes => Form::Nodes,
            Grammar::Adjacency => Form::Adjacency,
            Grammar::Edges(_) => Form::Edges,
            Grammar::Metis(_) => Form::Metis,
            Grammar::Matrix(_) => Form::Mtx,
            Grammar::Parquet => Form::Parquet,
            Grammar::Shards => Form::Shards,
        }
    }

    pub fn shape(&self) -> Shape {
        match self.grammar {
            Grammar::Edges(_) | Grammar::Matrix(_) | Grammar::Parquet => Shape::Pairs,
            Grammar::Nodes | Grammar::Adjacency | Grammar::Metis(_) | Grammar::Shards => Shape::Rows,
        }
    }

    pub fn declared(&self) -> Option<Declared> {
        match self.grammar {
            Grammar::Metis(metis) => Some(Declared { nodes: metis.nodes, edges: metis.edges }),
            Grammar::Matrix(matrix) => Some(Declared { nodes: matrix.nodes, edges: matrix.entries }),
            _ => None,
        }
    }

    /// How many weights each row has for its node.
    pub fn node_weights(&self) -> usize {
        match self.grammar {
            Grammar::Nodes if self.weighted => 1,
            Grammar::Metis(metis) if self.weighted => metis.node_weights,
            _ => 0,
        }
    }

    /// How the file is read, in words for the log.
    pub fn describe(&self) -> String {
        match self.grammar {
            Grammar::Nodes => "node lines".into(),
            Grammar::Adjacency => "an adjacency list".into(),
            Grammar::Metis(_) => "METIS".into(),
            Grammar::Matrix(_) => "Matrix Market".into(),
            Grammar::Parquet => "Parquet".into(),
            Grammar::Shards => "binary shards".into(),
            Grammar::Edges(list) => {
                let delimiter = match list.dialect.delimiter {
                    b'\t' => "tabs",
                    b',' => "commas",
                    b';' => "semicolons",
                    _ => "blanks",
                };
                let header = if self.header_lines > 0 { "a" } else { "no" };
                let weights = if self.weighted && list.columns.weight.is_none() { " that names no weight" } else { "" };
                format!("an edge list split by {delimiter}, with {header} header{weights}")
            }
        }
    }

    /// Replaces `records` by those of `text`: whole lines from behind the header.
    pub fn parse(&self, text: &[u8], namer: &mut impl Namer, records: &mut Records) -> Result<(), Fault> {
        records.clear();
        match &self.grammar {
            Grammar::Nodes => nodes::parse_node_lines(text, self.weighted, namer, records),
            Grammar::Adjacency => nodes::parse_adjacency(text, namer, records),
            Grammar::Edges(list) => list.parse(text, namer, records),
            Grammar::Metis(metis) => metis.parse(text, self.weighted, records),
            Grammar::Matrix(matrix) => matrix.parse(text, records),
            Grammar::Parquet => edges::parse_cells(text, namer, records),
            Grammar::Shards => Err(Fault::new(1, "binary shards are one file, and cannot be mixed with others")),
        }
    }
}

fn whole_lines(head: &[u8]) -> &[u8] {
    &head[..memchr::memrchr(b'\n', head).map_or(0, |newline| newline + 1)]
}

/// The lines that are neither comments nor empty, as a spreadsheet's `,,` is.
fn content(text: &[u8]) -> impl Iterator<Item = Line<'_>> {
    let is_empty = |line: &Line| line.text.iter().all(|byte| byte.is_ascii_whitespace() || b",;".contains(byte));
    lines(text).filter(move |line| !line.is_comment() && !is_empty(line))
}

/// The form that the content shows.
fn form_of(text: &[u8], sample: &[Line], options: &ReadOptions) -> Result<Form, Fault> {
    if lines(text).next().is_some_and(|first| mtx::is_banner(first.text)) {
        return Ok(Form::Mtx);
    }
    if nodes::looks_like_node_lines(sample) {
        return Ok(Form::Nodes);
    }
    let (list, header) = EdgeList::detect(sample, options)?;
    let width = |line: &Line| {
        let filled = |dialect: Dialect| dialect.fields(line.text).iter().filter(|field| !field.is_empty()).count();
        Some(filled(list.dialect)).filter(|&width| width > 1).unwrap_or_else(|| filled(Dialect::BLANKS))
    };
    match sample.iter().find(|line| width(line) != width(&sample[0]) || !(2..=4).contains(&width(line))) {
        Some(odd) if header.is_none() => Err(odd.fault(format!(
            "cannot tell the file's form: an edge list has the same 2 to 4 fields on every line, and this one has {}; \
             name the form with --format {}, pass over a title with --skip-lines N, or choose with --columns",
            width(odd),
            Form::ALL.map(Form::name)[..5].join("|")
        ))),
        _ => Ok(Form::Edges),
    }
}
