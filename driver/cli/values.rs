//! The values of flags: what each may be, and what is said if it is not.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use std::time::Duration;
use synpart_formats::Form;

fn number(text: &str, is_valid: impl Fn(f64) -> bool, expected: &str) -> Result<f64, String> {
    text.trim().parse().ok().filter(|&value| is_valid(value)).ok_or_else(|| format!("expected {expected}"))
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    number(text, |value| (0.1..=1e6).contains(&value), "seconds, from 0.1 to 1000000").map(Duration::from_secs_f64)
}

/// Bytes. As for Slurm and Java, K, M, G and T are powers of 1024; so are KiB and its kin. kB and its kin are of 1000.
pub fn size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_lowercase();
    let (amount, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let factor_of = |(prefix, power): (&str, i32)| match unit.strip_prefix(prefix)? {
        "" | "i" | "ib" => Some(1024f64.powi(power)),
        "b" => Some(1000f64.powi(power)),
        _ => None,
    };
    let factor = ["", "k", "m", "g", "t"].into_iter().zip(0..).find_map(factor_of).unwrap_or(f64::NAN);
    let is_size = |amount: f64| (f64::from(1 << 20)..1e19).contains(&(amount * factor));
    number(amount, is_size, "a size of 1MiB or more, such as 600MiB or 48G").map(|amount| (amount * factor) as u64)
}

pub fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| (1e-100..1e100).contains(&value), "a number above 0")
}

pub fn up_to(most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| number(text, |value| (0.0..=most).contains(&value), &format!("a number from 0 to {most}"))
}

pub fn imbalance(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=1e9).contains(&value), "a share of 0 or more: 0.03 is 3%")
}

pub fn weight_or_infinity(text: &str) -> Result<f64, String> {
    number(text, |value| (0.0..=1e200).contains(&value) || value == f64::INFINITY, "a number of 0 or more, or inf")
}

/// A flag whose values are the names in `table`, which help and completions then list.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    table: &[(&'static str, T)],
) -> impl TypedValueParser<Value = T> + use<T> {
    let table = table.to_vec();
    let names = PossibleValuesParser::new(table.iter().map(|(name, _)| *name));
    names
        .try_map(move |chosen| table.iter().find(|(name, _)| *name == chosen).map(|(_, value)| *value).ok_or("unknown"))
}

pub fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: &T) -> &'static str {
    table.iter().find(|(_, known)| known == value).map_or("", |(name, _)| name)
}

pub fn form() -> impl TypedValueParser<Value = Form> {
    one_of(&Form::WRITTEN.map(|form| (form.name(), form)))
}

/// The end of a message about a mistyped `name`: the nearest of `known`, else all of them.
pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |other: &&&str| (strsim::jaro(&name.to_lowercase(), &other.to_lowercase()) * 1000.0) as u32;
    match known.iter().max_by_key(likeness).filter(|nearest| likeness(nearest) > 700) {
        Some(nearest) => format!("did you mean {nearest:?}?"),
        None => format!("there are {}", known.iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")),
    }
}
