//! What the jobs report, turned into log lines, progress bars, and the record that the summary is made from.
//!
//! The jobs speak `tracing`: warnings and information as messages, and finer events with an `event` field.

mod progress;
mod record;

pub use progress::clear_progress;
pub use record::{Phase, Record, record};

use crate::cli::{LogFormat, LogOptions};
use serde_json::{Map, Value, json};
use std::io::{IsTerminal, Write};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;
use tracing::field::{Field, Visit};
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

static START: LazyLock<Instant> = LazyLock::new(Instant::now);
static IS_JSON: AtomicBool = AtomicBool::new(false);

/// Since the process began.
pub fn seconds() -> f64 {
    START.elapsed().as_secs_f64()
}

/// All processes see the same events, so only the one that `speaks` writes them.
pub fn init(options: &LogOptions, speaks: bool) {
    use_format(options.log_format);
    let is_chatty = speaks && !options.quiet;
    let draws = is_chatty && options.log_format == LogFormat::Text && std::io::stderr().is_terminal();
    let log = Log { format: options.log_format, speaks, is_chatty, draws };
    // Only a second call could fail, and the first has then set the log up.
    let _ = tracing::subscriber::set_global_default(tracing_subscriber::registry().with(log));
}

/// Sets the format of [`error`], which may be needed before the rest of the log.
pub fn use_format(format: LogFormat) {
    IS_JSON.store(format == LogFormat::Json, Ordering::Relaxed);
}

/// The last line of a process that fails: other threads can write no more after it.
pub fn error(code: u8, message: &str) {
    let line = match IS_JSON.load(Ordering::Relaxed) {
        true => json!({"seconds": seconds(), "level": "error", "event": "error", "code": code, "message": message})
            .to_string(),
        false => format!("error: {message}"),
    };
    // The lock is never released. It is taken after the bar's, as in `write_line`, or two threads could deadlock.
    progress::suspend(|| {
        let mut stderr = std::mem::ManuallyDrop::new(std::io::stderr().lock());
        let _ = stderr.write_all((line + "\n").as_bytes());
    });
}

pub fn write_line(line: String) {
    // In one write, so that the lines of several processes do not mix. A closed pipe must not end the job.
    progress::suspend(|| drop(std::io::stderr().write_all((line + "\n").as_bytes())));
}

struct Log {
    format: LogFormat,
    speaks: bool,
    is_chatty: bool,
    draws: bool,
}

impl<S: Subscriber> Layer<S> for Log {
    fn enabled(&self, metadata: &Metadata, _: Context<S>) -> bool {
        metadata.target().starts_with("synpart")
    }

    fn on_event(&self, event: &Event, _: Context<S>) {
        let (level, mut fields) = (*event.metadata().level(), Fields::default());
        event.record(&mut fields);
        let Fields(fields) = fields;
        let is_new_phase = record::note(&fields);
        if self.draws {
            progress::show(&fields);
        }
        let is_wanted = self.is_chatty || self.speaks && level <= Level::WARN;
        if !is_wanted || level == Level::TRACE {
            return;
        }
        let text = |name: &str| fields.get(name).and_then(Value::as_str).unwrap_or_default();
        match self.format {
            LogFormat::Json if text("event") == "phase" && !is_new_phase => {}
            LogFormat::Json => {
                let mut line =
                    json!({"seconds": seconds(), "level": level.as_str().to_lowercase(), "event": "message"});
                fields.iter().for_each(|(name, value)| line[name] = value.clone());
                write_line(line.to_string());
            }
            LogFormat::Text if level <= Level::WARN => write_line(format!("warning: {}", text("message"))),
            LogFormat::Text if level == Level::INFO => write_line(format!("[{:7.2}s] {}", seconds(), text("message"))),
            LogFormat::Text if is_new_phase && !self.draws => {
                write_line(format!("[{:7.2}s] {}", seconds(), text("name")))
            }
            LogFormat::Text => {}
        }
    }
}

#[derive(Default)]
struct Fields(Map<String, Value>);

impl Visit for Fields {
    fn record_u64(&mut self, field: &Field, value: u64) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_str(&mut self, field: &Field, value: &str) {
        self.0.insert(field.name().into(), value.into());
    }

    fn record_debug(&mut self, field: &Field, value: &dyn std::fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}
