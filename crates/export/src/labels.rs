//! Audacity's labels: start, end and text, separated by tabs.

use trackglean_base::error::one_line;

use super::report::Report;

pub fn render(report: &Report) -> String {
    let marked = [
        (&report.refrains[..], "refrain"),
        (report.preview.as_slice(), "preview"),
        (&report.gaps, "gap"),
    ];
    let mut labels = Vec::new();
    let mut add = |start: f64, end: f64, text: &str| labels.push((start, end, one_line(text)));
    for section in &report.sections {
        add(section.start, section.end, &format!("section: {}", section.title()));
    }
    for (spans, text) in marked {
        spans.iter().for_each(|span| add(span.start, span.end, text));
    }
    for (number, motif) in (1..).zip(&report.motifs) {
        motif.occurrences.iter().for_each(|it| add(it.start, it.end, &format!("motif {number}")));
    }
    report.keys.iter().for_each(|span| add(span.start, span.end, &format!("key: {}", span.key)));
    for span in &report.instrument_timeline {
        add(span.start, span.end, &format!("instrument: {}", span.instrument.shown()));
    }
    let chords = report.chords.iter().filter(|chord| chord.label != "N");
    chords.for_each(|chord| add(chord.start, chord.end, &chord.label));
    report.drums.iter().for_each(|hit| add(hit.time, hit.time, hit.class.name()));
    labels.sort_by(|a, b| a.0.total_cmp(&b.0));
    labels.iter().map(|(start, end, text)| format!("{start:.4}\t{end:.4}\t{text}\n")).collect()
}
