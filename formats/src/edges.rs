//! Edge lists: `u v [weight]`, one edge a line.

use crate::fields::{Dialect, Field};
use crate::header::{ColumnChoice, Columns, Header, is_column_word};
use crate::lines::{self, Line, is_numeric, lines, words};
use crate::records::checked_token;
use crate::table::filled;
use crate::{Fault, Namer, ReadOptions, Records, numbers, quote};

/// A title and a header must end within this many lines that are not comments.
const HEADER_ROWS: usize = 10;

#[derive(Debug, Clone, Copy)]
pub(crate) struct EdgeList {
    pub dialect: Dialect,
    pub columns: Columns,
}

impl EdgeList {
    /// How the lines of `sample` are laid out, and the one that is their header.
    pub fn detect<'a>(sample: &[Line<'a>], options: &ReadOptions) -> Result<(EdgeList, Option<Line<'a>>), Fault> {
        let texts: Vec<&[u8]> = sample.iter().map(|line| line.text).collect();
        let mut dialect = Dialect::detect(&texts);
        // Where single tabs are all that parts the numbers, a blank further down is part of an id.
        let is_loose = |text: &&[u8]| text.contains(&b' ') || text.split(|&byte| byte == b'\t').any(<[u8]>::is_empty);
        let are_numbers = || texts.iter().all(|text| words(text).all(is_numeric));
        if dialect.delimiter == b'\t' && texts.iter().any(is_loose) && are_numbers() {
            dialect = Dialect::BLANKS;
        }
        let rows: Vec<Vec<Field>> = texts.iter().map(|text| dialect.fields(text)).collect();
        let numbered = options.columns.and_then(|choice| choice.find(&[]));
        let plain = EdgeList { dialect, columns: numbered.unwrap_or(Columns::PLAIN) };
        let ends = |row: usize| {
            [plain.columns.source, plain.columns.target].map(|column| rows[row].get(column).map_or(&[][..], |it| it))
        };
        let over_numbers = |row: usize| {
            row + 1 < rows.len() && (row + 1..rows.len()).all(|below| ends(below).into_iter().all(is_numeric))
        };
        // Lines above a header are its title, unless they look like the edges below it.
        let is_title = |above: usize, row: usize| {
            let is_unlike_edges = over_numbers(row) && !ends(above).into_iter().all(is_numeric);
            filled(&rows[above]) < 2
                || ends(above).contains(&&[][..])
                || rows[above].len() != rows[row].len()
                || is_unlike_edges
        };
        let by_name = options.columns.filter(|_| numbered.is_none());
        let named = |row: usize| match by_name {
            Some(choice) => choice.find(&rows[row]),
            None => {
                Columns::named(&rows[row], over_numbers(row)).filter(|_| (0..row).all(|above| is_title(above, row)))
            }
        };
        let mut candidates = (0..rows.len().min(HEADER_ROWS)).filter(|_| options.header != Header::No);
        if let Some((row, columns)) = candidates.find_map(|row| Some((row, named(row)?))) {
            return Ok((EdgeList { dialect, columns: numbered.unwrap_or(columns) }, Some(sample[row])));
        }
        let Some(first) = sample.first() else { return Ok((plain, None)) };
        if by_name.is_some() {
            return Err(first.fault("no header here or just below has the names in --columns"));
        }
        let is_new = |id: &[u8]| (1..rows.len()).all(|row| !ends(row).contains(&id));
        let is_in_doubt = || {
            let are_words = rows.len() > 1 && ends(0).into_iter().all(|id| is_column_word(id) && is_new(id));
            are_words || over_numbers(0) && filled(&rows[0]) > 1 && !rows[0].iter().any(|field| is_numeric(field))
        };
        let is_odd = |&row: &usize| {
            let is_other_width = over_numbers(row) && rows[row].len() != rows[row + 1].len();
            filled(&rows[row]) < 2 || is_other_width && !ends(row).into_iter().any(is_numeric)
        };
        let title = (0..rows.len().saturating_sub(2).min(HEADER_ROWS)).take_while(is_odd).last();
        let unclear = |cause: &str| Err(first.fault(format!("{} {cause}", quote(first.text))));
        match (options.header, title) {
            (Header::Yes, _) => Ok((plain, Some(*first))),
            (Header::Auto, Some(last)) => unclear(&format!(
                "is not an edge like those below it; if it is a title, pass over it with --skip-lines {}",
                sample[last].number + options.skip_lines
            )),
            (Header::Auto, None) if is_in_doubt() => {
                unclear("may be a header or an edge: say --header yes or --header no")
            }
            _ => Ok((plain, None)),
        }
    }

    /// Refuses lines that would parse, but most likely not as they were meant.
    pub fn check_sample(&self, sample: &[Line], has_header: bool, is_chosen: bool) -> Result<(), Fault> {
        let rows = || sample.iter().map(|line| (line, self.dialect.fields(line.text)));
        let narrowest = rows().map(|(_, fields)| filled(&fields)).min().unwrap_or(0);
        let is_list = |fields: &[Field]| filled(fields) > narrowest.max(4) && fields.iter().all(|f| is_numeric(f));
        if let Some((line, fields)) = rows().find(|(_, fields)| !has_header && is_list(fields)) {
            let cause = format!("the line has {} numbers, and others fewer, which is no edge list", fields.len());
            return Err(line.fault(format!("{cause}; name the form with --format")));
        }
        let weights = || rows().filter_map(|(line, fields)| Some((line, fields.get(self.columns.weight?)?.clone())));
        let values: Vec<u64> = weights()
            .skip(has_header.into())
            .map(|(_, it)| lines::whole_number(&it))
            .collect::<Option<_>>()
            .unwrap_or_default();
        let is_unnamed = !has_header
            || rows().next().is_some_and(|(_, names)| Columns::named(&names, true).is_none() || names.len() == 2);
        if let Some((line, first)) =
            weights().nth(has_header.into()).filter(|_| !is_chosen && is_unnamed && are_times(&values))
        {
            let cause =
                format!("{} may be a time or a weight: say --unweighted, or {}", quote(first), ColumnChoice::USAGE);
            return Err(line.fault(format!("{cause} as in --columns 1,2,3")));
        }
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
            if self.dialect.delimiter == b'\t' && filled(&fields) == 1 {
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
            let weight =
                if self.dialect.delimiter == b';' { lines::local_weight(weight) } else { lines::weight(weight) };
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

/// Whether all are days such as 20240131, or all are the seconds since 1970, in some unit, of a time from 1995 to 2035.
/// Round numbers and powers of two are weights.
fn are_times(values: &[u64]) -> bool {
    let is_day = |value: &u64| {
        (1970..2036).contains(&(value / 10_000))
            && (1..=12).contains(&(value / 100 % 100))
            && (1..=31).contains(&(value % 100))
    };
    let are_moments = |unit: u64| {
        let is_round =
            |value: &u64| (value / unit).is_multiple_of(100_000) || (value - 1..=value + 1).any(u64::is_power_of_two);
        values.iter().all(|value| (788_918_400..2_082_758_400).contains(&(value / unit)))
            && !values.iter().all(is_round)
    };
    !values.is_empty()
        && (values.iter().all(is_day) || [1, 1_000, 1_000_000, 1_000_000_000].into_iter().any(are_moments))
}

/// The lines that Parquet's rows are turned into: `u<TAB>v[<TAB>weight]`, without comments, quotes or padding.
pub(crate) fn parse_cells(text: &[u8], namer: &mut impl Namer, records: &mut Records) -> Result<(), Fault> {
    let list = EdgeList { dialect: Dialect { delimiter: b'\t', quoted: false }, columns: Columns::PLAIN };
    if list.parse_numbers(text, records) {
        return Ok(());
    }
    records.clear();
    let mut fields: Vec<Field> = Vec::new();
    for line in lines(text) {
        records.lines += 1;
        fields.clear();
        fields.extend(line.text.split(|&byte| byte == b'\t').map(Field::from));
        if fields.iter().take(2).any(|id| id.is_empty() || id.contains(&0) || str::from_utf8(id).is_err()) {
            return Err(line.fault("an id in this row is null, empty or not text"));
        }
        list.parse_edge(line.text, &fields, namer, records).map_err(|cause| line.fault(cause))?;
    }
    records.fill_weights(records.targets.len() / 2);
    Ok(())
}
