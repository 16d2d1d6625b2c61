//! JAMS, the annotation format of music research.

use serde_json::{Value, json};

use super::report::Report;

fn observation(start: f64, end: f64, value: impl Into<Value>, confidence: Option<f64>) -> Value {
    let (duration, value) = (end - start, value.into());
    json!({ "time": start, "duration": duration, "value": value, "confidence": confidence })
}

pub fn render(report: &Report) -> String {
    let annotation = |namespace: &str, content: &str, data: Vec<Value>| {
        let tool = concat!("Trackglean ", env!("CARGO_PKG_VERSION"));
        json!({
            "namespace": namespace,
            "time": 0.0,
            "duration": report.duration,
            "data": data,
            "annotation_metadata": { "annotation_tools": tool, "data_source": "program" },
            "sandbox": { "content": content },
        })
    };
    let Report { beats, tempo, keys, chords, notes, drums, instruments, refrains, .. } = report;
    let whole = |value: Value, confidence| observation(0.0, report.duration, value, confidence);
    let beats = beats.iter().map(|it| observation(it.time, it.time, it.position, None));
    let tempos = tempo.iter().map(|&bpm| whole(bpm.into(), Some(1.0)));
    let keys = keys.iter().map(|it| observation(it.start, it.end, it.key.replace(' ', ":"), None));
    let chords = chords.iter().map(|it| observation(it.start, it.end, &*it.label, None));
    let notes = notes.iter().map(|it| observation(it.start, it.end, it.midi, None));
    let drums = drums.iter().map(|it| observation(it.time, it.time, it.class.name(), None));
    let instruments = instruments.iter().map(|it| whole(json!(it.name), Some(it.confidence)));
    let refrains = refrains.iter().map(|it| observation(it.start, it.end, "refrain", None));
    let sections = report.sections.iter().map(|it| observation(it.start, it.end, it.title(), None));
    let annotations = [
        annotation("beat", "beats", beats.collect()),
        annotation("tempo", "tempo", tempos.collect()),
        annotation("key_mode", "keys", keys.collect()),
        annotation("chord", "chords", chords.collect()),
        annotation("note_midi", "notes", notes.collect()),
        annotation("tag_open", "drums", drums.collect()),
        annotation("tag_open", "instruments", instruments.collect()),
        annotation("segment_open", "refrains", refrains.collect()),
        annotation("segment_open", "sections", sections.collect()),
    ];
    let title = super::public_name(report);
    let metadata = json!({ "title": title, "duration": report.duration, "jams_version": "0.3.4" });
    json!({ "file_metadata": metadata, "annotations": annotations, "sandbox": {} }).to_string()
}
