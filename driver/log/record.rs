//! This process's time by phase, and the cut level by level.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use std::sync::{Mutex, PoisonError};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Phase {
    pub name: String,
    pub seconds: f64,
    /// Those of them outside the loops that threads share: see [`synpart_graph::threads`].
    pub serial_seconds: f64,
}

#[derive(Debug, Clone)]
pub struct Record {
    /// In the order in which each first began.
    pub phases: Vec<Phase>,
    pub levels: Vec<Map<String, Value>>,
    /// The phase that is running, and the clocks when it was last counted.
    current: Option<(usize, [f64; 2])>,
}

static RECORD: Mutex<Record> = Mutex::new(Record { phases: Vec::new(), levels: Vec::new(), current: None });

/// The seconds since the process began, and those of them in parallel loops.
fn clocks() -> [f64; 2] {
    [super::seconds(), synpart_graph::threads::parallel_seconds()]
}

impl Record {
    fn bring_up_to_date(&mut self) {
        if let Some((phase, before)) = &mut self.current {
            let now = clocks();
            let (seconds, parallel_seconds) = (now[0] - before[0], now[1] - before[1]);
            self.phases[*phase].seconds += seconds;
            self.phases[*phase].serial_seconds += (seconds - parallel_seconds).max(0.0);
            *before = now;
        }
    }
}

/// All up to now.
pub fn record() -> Record {
    let mut record = RECORD.lock().unwrap_or_else(PoisonError::into_inner);
    record.bring_up_to_date();
    record.clone()
}

/// Takes note of an event, and says whether it begins another phase than the one that was running.
pub(super) fn note(fields: &Map<String, Value>) -> bool {
    let mut record = RECORD.lock().unwrap_or_else(PoisonError::into_inner);
    match (fields.get("event").and_then(Value::as_str), fields.get("name").and_then(Value::as_str)) {
        (Some("level"), _) => {
            record.levels.push(fields.clone().into_iter().filter(|(name, _)| name != "event").collect());
            false
        }
        (Some("phase"), Some(name)) => {
            record.bring_up_to_date();
            let phase = record.phases.iter().position(|phase| phase.name == name).unwrap_or(record.phases.len());
            if phase == record.phases.len() {
                record.phases.push(Phase { name: name.into(), seconds: 0.0, serial_seconds: 0.0 });
            }
            record.current.replace((phase, clocks())).is_none_or(|(before, _)| before != phase)
        }
        _ => false,
    }
}
