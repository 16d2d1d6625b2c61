//! The user's corrections, as the file that `analyze --corrections` reads.

use std::path::PathBuf;

use serde_json::{Value, json};
use trackglean_base::error::Result;
use trackglean_base::{rounded, store};
use trackglean_engine::spreading::{Details, Statement};

use super::Link;
use super::saving::dated_name;

impl Link {
    /// Of the sheet on show, with the timeline's times. Returns the file's path.
    pub fn save_corrections(&self) -> Result<PathBuf> {
        let (heard, score) = self.with_memories(|memories| memories.heard_and_corrected());
        let statements = trackglean_engine::spreading::statements(&heard, &score);
        let lines = Vec::from_iter(statements.iter().map(|(it, spreads)| written(it, *spreads)));
        let name = dated_name(&self.track_name()) + ".json";
        let path = self.home.0.join("corrections").join(name);
        store::replace(&path, format!("[{}]\n", lines.join(",\n ")).as_bytes()).map(|()| path)
    }
}

/// With its fields in the order in which people read them.
fn written(statement: &Statement, spreads: bool) -> String {
    let time = |seconds: &f64| ("time", json!(rounded(*seconds, 4)));
    let plain = &Details::default();
    let (what, mut fields, details) = match statement {
        Statement::Hit { seconds, from, to, details } => {
            ("hit", vec![time(seconds), ("class", json!(from)), ("to", json!(to))], details)
        }
        Statement::Note { seconds, from, to, details } => {
            ("note", vec![time(seconds), ("midi", json!(from)), ("to", json!(to))], details)
        }
        Statement::Player { seconds, midi, to, details } => {
            ("player", vec![time(seconds), ("midi", json!(midi)), ("to", json!(to))], details)
        }
        Statement::Chord { seconds, to, details } => {
            ("chord", vec![time(seconds), ("to", json!(to))], details)
        }
        Statement::Section { seconds, to, label, details } => {
            let label = ("label", json!(label.as_deref()));
            ("section", vec![time(seconds), ("to", json!(to)), label], details)
        }
        Statement::Tempo { bpm } => ("tempo", vec![("to", json!(bpm))], plain),
        Statement::Metre(metre) => ("metre", vec![("to", json!(metre.to_string()))], plain),
        Statement::Downbeat { seconds } => ("downbeat", vec![time(seconds)], plain),
        Statement::Key(key) => ("key", vec![("to", json!(key.to_string()))], plain),
    };
    let optional = [
        details.length_seconds.map(|seconds| ("length", json!(rounded(seconds, 4)))),
        details.velocity.map(|velocity| ("velocity", json!(rounded(velocity, 3)))),
        details.articulation.map(|it| ("articulation", json!(it))),
        details.line.map(|line| ("line", json!(line))),
        spreads.then_some(("alike", Value::Bool(true))),
    ];
    fields.extend(optional.into_iter().flatten());
    let fields = fields.iter().map(|(name, value)| format!(", \"{name}\": {value}"));
    format!("{{\"what\": \"{what}\"{}}}", String::from_iter(fields))
}
