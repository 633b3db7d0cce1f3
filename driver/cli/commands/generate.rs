//! `synpart generate`.

use super::convert::{check_free, write_network};
use crate::exit;
use crate::failure::Result;
use crate::flags::values;
use clap::Args;
use synpart::internal::{DEFAULT_SEED, Session, ranges};
use synpart_formats::Form;
use synpart_generate::Dataset;

const NAMES: [&str; 2] = ["a", "b"];
/// Says what a folder was generated with, and then in which forms, so that the same command run again is harmless.
const RECIPE: &str = "_GENERATED";

/// Generates two aligned networks of the sizes of the SPMN paper's D1 to D9
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  synpart generate --dataset D1 --scale 0.01 -o demo")]
pub struct Flags {
    /// D1 to D4 have ever fewer anchors; D5 to D9 an ever larger second network
    #[arg(long, value_name = "D1..D9", value_parser = dataset)]
    dataset: usize,
    /// The share of the nodes, edges and anchors to generate
    #[arg(long, default_value_t = 1.0, value_parser = scale)]
    scale: f64,
    /// The folder for the networks a and b, and anchors.tsv
    #[arg(short, long, value_name = "DIR")]
    output: String,
    /// The form of the networks
    #[arg(long, value_name = "F", default_value = "nodes", value_parser = values::form())]
    to: Form,
    /// Another seed gives other networks
    #[arg(long, value_name = "N", default_value_t = DEFAULT_SEED)]
    seed: u64,
    /// Replace the files if they exist
    #[arg(long)]
    overwrite: bool,
}

fn dataset(text: &str) -> std::result::Result<usize, &'static str> {
    let number = text.strip_prefix(['D', 'd']).and_then(|number| number.parse().ok());
    number.filter(|number| (1..=Dataset::COUNT).contains(number)).ok_or("expected one of D1 to D9")
}

fn scale(text: &str) -> std::result::Result<f64, &'static str> {
    ranges::POSITIVE.parse(text).ok().filter(|&scale| scale <= 500.0).ok_or("expected a number above 0, up to 500")
}

pub fn run(session: &Session, flags: &Flags) -> Result<()> {
    let Flags { dataset, scale, to, seed, .. } = *flags;
    let folder = session.locate(&flags.output)?;
    let networks = NAMES.map(|name| folder.join(&format!("{name}.{}", to.suffixes()[0])));
    let (anchors, recipe_file) = (folder.join("anchors.tsv"), folder.join(RECIPE));
    let files = || networks.iter().chain([&anchors]);
    let recipe =
        format!("synpart {} generate --dataset D{dataset} --scale {scale} --seed {seed}\n", env!("CARGO_PKG_VERSION"));
    let earlier = String::from_utf8(recipe_file.read().unwrap_or_default()).unwrap_or_default();
    let forms = earlier.strip_prefix(&recipe);
    let is_ours = forms.is_some_and(|forms| forms.lines().any(|form| form == to.name()));
    if is_ours && !flags.overwrite && files().all(|file| file.exists().unwrap_or(false)) {
        return exit::print(&format!("{folder} already holds these networks; nothing to do\n"));
    }
    networks.iter().try_for_each(|file| check_free(file, flags.overwrite || is_ours))?;
    check_free(&anchors, flags.overwrite || forms.is_some())?;
    folder.make_folders()?;
    if !is_ours {
        // What an earlier recipe left must not pass for this one's, should this run be stopped.
        files().try_for_each(|file| file.remove_all())?;
        recipe_file.write_whole(&|file| writeln!(file, "{recipe}{}{to}", forms.unwrap_or_default()))?;
    }

    let (dataset, mut report) = (Dataset::new(dataset, scale, seed), String::new());
    for (index, (name, file)) in NAMES.iter().zip(&networks).enumerate() {
        session.cluster.phase("generate");
        let network = dataset.network(index, name);
        session.cluster.phase("write");
        report += &write_network(&network, to, file)?;
    }
    let people = dataset.anchors();
    anchors.write_whole(&|file| {
        writeln!(file, "{}", NAMES.join("\t"))?;
        people.iter().try_for_each(|[a, b]| writeln!(file, "{a}\t{b}"))
    })?;
    exit::print(&(report + &format!("wrote {anchors}: {} people\n", people.len())))
}
