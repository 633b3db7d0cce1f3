//! From the flags of `align` to its job.

use super::Flags;
use crate::commands::Context;
use crate::failure::Result;
use crate::flags::{AnchorFlags, add_tables};
use synpart::AlignOptions;
use synpart::internal::{AlignJob, Purpose};

pub fn run(context: &Context, flags: &Flags) -> Result<()> {
    let known = AnchorFlags { anchors: flags.known.clone(), same_ids: false };
    let mut inputs = flags.read.find(context.session, &flags.networks, &known)?;
    add_tables(&mut inputs, context.session, Purpose::Attributes, &flags.attributes)?;
    let job = AlignJob { inputs: &inputs, options: &flags.options(), constants: &flags.constant };
    context.produce(&job, &flags.folder, &flags.output, &flags.cluster)
}

impl Flags {
    fn options(&self) -> AlignOptions {
        let mut options = AlignOptions::default();
        options.method = self.method;
        options.top = self.top;
        options.threshold = self.threshold;
        options.accept = self.accept;
        options.seed = self.seed;
        options
    }
}
