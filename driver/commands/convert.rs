//! `synpart convert`.

use crate::cli::{AnchorOptions, ReadFlags, values};
use crate::exit::{self, Failure, Result};
use crate::inputs::Inputs;
use crate::session::Session;
use clap::Args;
use synpart_cluster::{Checkpoints, Location};
use synpart_formats::{Compression, Form, without_packing};
use synpart_graph::{Ids, Network, export};

/// Writes a network in another form, cleaned as `partition` sees it
///
/// METIS and Matrix Market number the nodes from 1. If that changes the ids, FILE.ids lists them line by line.
#[derive(Debug, Args)]
#[command(after_help = "Example:\n  synpart convert friends.csv -o friends.graph")]
pub struct Options {
    /// A file, a folder or a glob, local or hdfs://; - is standard input
    #[arg(value_name = "[NAME=]PATH")]
    network: String,
    /// The file to write; .gz or .zst compresses it
    #[arg(short, long, value_name = "FILE")]
    output: String,
    /// The form to write [default: by FILE's suffix]
    #[arg(long, value_name = "F", value_parser = values::form())]
    to: Option<Form>,
    /// Replace FILE if it exists
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn run(session: &Session, options: &Options) -> Result<()> {
    let file = session.locate(&options.output)?;
    let unknown =
        || Failure::usage(format!("the suffix of {file} does not say which form to write; name it with --to"));
    let form = options.to.or(Form::of_file(file.name())).ok_or_else(unknown)?;
    if without_packing(file.name()) != file.name() && Compression::of_file(file.name()) == Compression::None {
        if options.to.is_none() {
            return Err(Failure::usage(format!("{file}: only .gz and .zst are written")));
        }
        tracing::warn!("{file} is not packed, whatever its suffix says: only .gz and .zst are written");
    }
    let inputs =
        Inputs::find(session, std::slice::from_ref(&options.network), &options.read, &AnchorOptions::default())?;
    check_free(&file, options.overwrite)?;
    let network = inputs.read(session, &Checkpoints::none())?.0.remove(0);

    session.cluster.phase("write");
    let ids = &network.nodes.ids;
    let keeps_ids = !matches!(form, Form::Metis | Form::Mtx) || *ids == Ids::Numbers((1..=ids.len() as u32).collect());
    let id_file = session.locate(&format!("{file}.ids"))?;
    if !keeps_ids {
        check_free(&id_file, options.overwrite)?;
    }
    file.parent().iter().try_for_each(Location::make_folders)?;
    let mut report = write_network(&network, form, &file)?;
    if !keeps_ids {
        id_file
            .write_whole(&|out| ids.iter().try_for_each(|id| out.write_all(&id).and_then(|()| out.write_all(b"\n"))))?;
        report += &format!("wrote {id_file}: line i is the id of node i\n");
    }
    exit::print(&report)
}

pub fn check_free(file: &Location, overwrite: bool) -> Result<()> {
    if !overwrite && file.exists()? {
        Err(Failure::usage(format!("{file} exists; --overwrite replaces it")))
    } else {
        Ok(())
    }
}

/// Returns a line that says what was written.
pub fn write_network(network: &Network, form: Form, file: &Location) -> Result<String> {
    export(network, form, file)?;
    Ok(format!("wrote {file}: {} nodes, {} edges\n", network.nodes.ids.len(), network.edges.entry_count() / 2))
}
