//! The flags that take `[NAME=]VALUE`, applied to the networks that they are for.

use super::{Inputs, NetworkInput};
use crate::cli::values::suggestion;
use crate::cli::{CHOICES, ReadFlags};
use crate::exit::{Failure, Result};
use synpart_formats::{Choice, Form, ReadOptions, quote};

impl Inputs {
    pub(super) fn set_options(&mut self, flags: &ReadFlags) -> Result<()> {
        self.set("--format", &flags.format, |options, form| {
            let unknown =
                |_| format!("there is no form {}; {}", quote(form), suggestion(form, Form::all().map(Form::name)));
            form.parse().map(|form| options.form = Some(form)).map_err(unknown)
        })?;
        self.set("--columns", &flags.columns, |options, text| {
            Ok(text.parse().map(|it| options.columns = Some(it))?)
        })?;
        self.set("--skip-lines", &flags.skip_lines, |options, text| {
            text.parse::<u32>()
                .map(|lines| options.skip_lines = lines.into())
                .map_err(|_| format!("{} is not a number of lines", quote(text)))
        })?;
        self.set("--delimiter", &flags.delimiter, |options, text| text.parse().map(|it| options.delimiter = Some(it)))?;
        self.set("--comments", &flags.comments, |options, text| choice(text).map(|it| options.comments = it))?;
        self.set("--bipartite", &flags.bipartite, |options, text| choice(text).map(|it| options.bipartite = it))?;
        self.set("--member", &flags.member, |options, text| {
            // Once for each flag and network, and it lets the options be copied.
            options.member = Some(text.to_owned().leak());
            Ok(())
        })?;
        // `shards` names the folder of `--write-shards` too, whose files are node lines.
        for NetworkInput { input, options, .. } in &mut self.networks {
            options.form.take_if(|form| {
                *form == Form::Shards && input.files.iter().all(|(file, _)| file.name().ends_with(".nodes"))
            });
        }
        Ok(())
    }

    /// Applies a flag's `[NAME=]VALUE` arguments. A value for one network wins over a value for all.
    fn set(
        &mut self,
        flag: &str,
        arguments: &[String],
        set: impl Fn(&mut ReadOptions, &str) -> std::result::Result<(), String>,
    ) -> Result<()> {
        let mut arguments: Vec<(Option<&str>, &str)> = arguments
            .iter()
            .map(|text| text.rsplit_once('=').map_or((None, text.as_str()), |(name, value)| (Some(name), value)))
            .collect();
        arguments.sort_by_key(|(name, _)| name.is_some());
        for (name, value) in arguments {
            let chosen = name.map(|name| self.index_of(name, flag)).transpose()?;
            for (_, network) in
                self.networks.iter_mut().enumerate().filter(|(index, _)| chosen.is_none_or(|it| it == *index))
            {
                set(&mut network.options, value).map_err(|cause| Failure::usage(format!("{flag}: {cause}")))?;
            }
        }
        Ok(())
    }
}

fn choice(text: &str) -> std::result::Result<Choice, String> {
    let known = CHOICES.iter().find(|(name, _)| *name == text);
    known.map(|(_, choice)| *choice).ok_or_else(|| format!("{} is not auto, yes or no", quote(text)))
}
