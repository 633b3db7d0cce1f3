//! The progress bar on a terminal.

use indicatif::{ProgressBar, ProgressStyle};
use serde_json::{Map, Value};
use std::{sync::OnceLock, time::Duration};

static BAR: OnceLock<ProgressBar> = OnceLock::new();

pub(super) fn show(fields: &Map<String, Value>) {
    let text = |name: &str| fields.get(name).and_then(Value::as_str).unwrap_or_default();
    let number = |name: &str| fields.get(name).and_then(Value::as_u64).unwrap_or_default();
    let bar = |template: &str| {
        let bar = BAR.get_or_init(ProgressBar::new_spinner);
        bar.set_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()));
        bar
    };
    match text("event") {
        "phase" => {
            let bar = bar("{spinner} {prefix:8} {elapsed:>4}");
            bar.set_prefix(text("name").to_owned());
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        "progress" => bar("{spinner} {prefix:8} {elapsed:>4} {wide_bar} {percent:>3}%").update(|state| {
            state.set_len(number("of"));
            state.set_pos(number("done").min(number("of")));
        }),
        "round" => {
            let message = format!("{} round: {} nodes changed", text("step"), number("changed"));
            bar("{spinner} {prefix:8} {elapsed:>4} {wide_msg}").set_message(message);
        }
        _ => {}
    }
}

/// Takes the bar off the terminal while `write` runs.
pub(super) fn suspend(write: impl FnOnce()) {
    match BAR.get() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub fn clear_progress() {
    BAR.get().into_iter().for_each(ProgressBar::finish_and_clear);
}
