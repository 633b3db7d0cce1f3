//! Edge lists: `u v [weight]`, one edge a line.

use crate::fields::{Dialect, Field};
use crate::header::{Columns, Header};
use crate::lines::{self, Line, is_numeric, lines, words};
use crate::records::checked_token;
use crate::{Fault, Namer, Records, numbers, quote};

/// A title and a header must end within this many lines that are not comments.
const HEADER_ROWS: usize = 10;

#[derive(Debug, Clone, Copy)]
pub(crate) struct EdgeList {
    pub dialect: Dialect,
    pub columns: Columns,
}

impl EdgeList {
    /// How the lines of `sample` are laid out, and the one that is their header.
    pub fn detect<'a>(sample: &[Line<'a>], header: Header) -> Result<(EdgeList, Option<Line<'a>>), Fault> {
        let texts: Vec<&[u8]> = sample.iter().map(|line| line.text).collect();
        let mut dialect = Dialect::detect(&texts);
        // Where single tabs are all that parts the numbers, a blank further down is part of an id.
        let is_loose = |text: &&[u8]| text.contains(&b' ') || text.split(|&byte| byte == b'\t').any(<[u8]>::is_empty);
        let are_numbers = || texts.iter().all(|text| words(text).all(is_numeric));
        if dialect.delimiter == b'\t' && texts.iter().any(is_loose) && are_numbers() {
            dialect = Dialect::BLANKS;
        }
        let rows: Vec<Vec<Field>> = texts.iter().map(|text| dialect.fields(text)).collect();
        let over_numbers = |row: usize| {
            let below = &rows[row + 1..];
            !below.is_empty() && below.iter().all(|fields| fields.iter().take(2).all(|field| is_numeric(field)))
        };
        let plain = EdgeList { dialect, columns: Columns::PLAIN };
        if header == Header::No || rows.is_empty() {
            return Ok((plain, None));
        }
        // Lines above a header are its title, unless they look like the edges below it.
        let is_title = |row: &Vec<Field>| row.iter().filter(|field| !field.is_empty()).count() < 2;
        let may_be_header = |&row: &usize| {
            let unlike_edges = |above: &Vec<Field>| over_numbers(row) && !above.iter().take(2).all(|id| is_numeric(id));
            rows[..row].iter().all(|above| is_title(above) || above.len() != rows[row].len() || unlike_edges(above))
        };
        let named = |row: usize| Some((Columns::named(&rows[row], over_numbers(row))?, sample[row]));
        if let Some((columns, line)) = (0..rows.len().min(HEADER_ROWS)).filter(may_be_header).find_map(named) {
            return Ok((EdgeList { dialect, columns }, Some(line)));
        }
        if header == Header::Yes {
            return Ok((plain, Some(sample[0])));
        }
        if over_numbers(0) && rows[0].len() > 1 && !rows[0].iter().any(|field| is_numeric(field)) {
            let line = quote(sample[0].text);
            return Err(sample[0].fault(format!("{line} may be a header or an edge: say --header yes or --header no")));
        }
        Ok((plain, None))
    }

    /// Refuses lines that would parse, but most likely not as they were meant.
    pub fn check_sample(&self, sample: &[Line], has_header: bool) -> Result<(), Fault> {
        let rows = || sample.iter().map(|line| (line, self.dialect.fields(line.text)));
        let width = |fields: &[Field]| fields.iter().filter(|field| !field.is_empty()).count();
        let narrowest = rows().map(|(_, fields)| width(&fields)).min().unwrap_or(0);
        let is_list = |fields: &[Field]| width(fields) > narrowest.max(4) && fields.iter().all(|f| is_numeric(f));
        if let Some((line, fields)) = rows().find(|(_, fields)| !has_header && is_list(fields)) {
            let cause = format!("the line has {} numbers, and others fewer, which is no edge list", fields.len());
            return Err(line.fault(format!("{cause}; name the form with --format")));
        }
        let weights = || rows().filter_map(|(line, fields)| Some((line, fields.get(self.columns.weight?)?.clone())));
        let is_grouped = |weight: &[u8]| matches!(weight, [b'1'..=b'9', .., b'.', _, _, _]);
        match weights().find(|(_, weight)| is_grouped(weight)) {
            Some((line, weight)) if self.dialect.delimiter == b';' && weights().any(|(_, w)| w.contains(&b',')) => {
                let cause =
                    "may be thousands or a fraction, since others have a decimal comma; write it without the point";
                Err(line.fault(format!("the weight {} {cause}", quote(weight))))
            }
            _ => Ok(()),
        }
    }

    pub fn parse(&self, text: &[u8], namer: &mut impl Namer, records: &mut Records) -> Result<(), Fault> {
        if self.parse_numbers(text, records) {
            return Ok(());
        }
        records.clear();
        lines::check_text(text)?;
        let mut fields = Vec::new();
        for line in lines(text) {
            records.lines += 1;
            if line.is_comment() {
                records.comments += 1;
                continue;
            }
            self.dialect.split(line.text, &mut fields);
            if fields.iter().all(|field| field.is_empty()) {
                continue;
            }
            if self.dialect.delimiter == b'\t' && fields.iter().filter(|field| !field.is_empty()).count() == 1 {
                Dialect::BLANKS.split(line.text, &mut fields);
            }
            self.parse_edge(line.text, &fields, namer, records).map_err(|cause| line.fault(cause))?;
        }
        records.fill_weights(records.targets.len() / 2);
        Ok(())
    }

    fn parse_edge(
        &self,
        line: &[u8],
        fields: &[Field],
        namer: &mut impl Namer,
        records: &mut Records,
    ) -> Result<(), String> {
        let field = |column: usize| fields.get(column).filter(|field| !field.is_empty());
        let Some((source, target)) = field(self.columns.source).zip(field(self.columns.target)) else {
            return Err(format!("{} is not an edge, which has two ids; is the file cut short?", quote(line)));
        };
        // NetworkX writes `{}` behind an edge without data.
        if let Some(weight) = self.columns.weight.and_then(field).filter(|weight| weight[..] != *b"{}") {
            let weight = if self.dialect.delimiter == b';' && weight.contains(&b',') {
                let with_point: Vec<u8> = weight.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect();
                lines::weight(&with_point).or_else(|_| lines::weight(weight))
            } else {
                lines::weight(weight)
            };
            records.weigh(records.targets.len() / 2, weight?);
        }
        records.targets.extend([checked_token(source, namer)?, checked_token(target, namer)?]);
        Ok(())
    }

    /// The fast path, for lines that all hold the same count of small numbers.
    fn parse_numbers(&self, text: &[u8], records: &mut Records) -> bool {
        let delimiter = self.dialect.delimiter;
        let separators = if delimiter == b' ' { *b" \t" } else { [delimiter; 2] };
        if !numbers::scan(text, separators, &mut records.targets, &mut records.ends) {
            return false;
        }
        let Columns { source, target, weight } = self.columns;
        let (count, width) = (records.ends.len(), records.ends[0] as usize);
        let evenly = |even: bool, (&end, line): (&u32, u32)| even & (end == line.wrapping_mul(width as u32));
        // The scan does not tell one delimiter from two, which enclose an empty field.
        let no_empty_field =
            || delimiter == b' ' || memchr::memchr_iter(delimiter, text).count() == count * (width - 1);
        if width <= source.max(target) || !records.ends.iter().zip(1..).fold(true, evenly) || !no_empty_field() {
            return false;
        }
        records.ends.clear();
        records.lines = count as u64;
        if (source, target, width) != (0, 1, 2) {
            for edge in 0..count {
                let row = &records.targets[edge * width..][..width];
                let (pair, weight) = ([row[source], row[target]], weight.and_then(|column| row.get(column).copied()));
                records.weigh(edge, weight.map_or(1.0, f64::from));
                records.targets[2 * edge..][..2].copy_from_slice(&pair);
            }
            records.targets.truncate(2 * count);
            records.fill_weights(count);
        }
        true
    }
}
