//! Audacity's labels: start, end and text, separated by tabs.

use trackglean_base::error::one_line;
use trackglean_engine::report::Report;

pub fn render(report: &Report) -> String {
    let marked = [
        (&report.refrains[..], "refrain"),
        (report.preview.as_slice(), "preview"),
        (&report.gaps, "gap"),
    ];
    let mut labels: Vec<(f64, f64, String)> = Vec::new();
    for (spans, text) in marked {
        labels.extend(spans.iter().map(|span| (span.start, span.end, text.to_owned())));
    }
    for (number, motif) in (1..).zip(&report.motifs) {
        labels.extend(
            motif.occurrences.iter().map(|span| (span.start, span.end, format!("motif {number}"))),
        );
    }
    labels.extend(
        report.keys.iter().map(|span| (span.start, span.end, format!("key: {}", span.key))),
    );
    labels.extend(
        report
            .instrument_timeline
            .iter()
            .map(|span| (span.start, span.end, format!("instrument: {}", span.instrument.shown()))),
    );
    labels.extend(
        report
            .chords
            .iter()
            .filter(|chord| chord.label != "N")
            .map(|chord| (chord.start, chord.end, chord.label.clone())),
    );
    labels.extend(report.drums.iter().map(|hit| (hit.time, hit.time, hit.class.name().to_owned())));
    labels.sort_by(|a, b| a.0.total_cmp(&b.0));
    labels
        .iter()
        .map(|(start, end, text)| format!("{start:.4}\t{end:.4}\t{}\n", one_line(text)))
        .collect()
}

/// The format has no room for a signature, so ours are known by their words and their four
/// decimals. Audacity writes six.
pub fn are_ours(content: &[u8]) -> bool {
    const WORDS: [&str; 8] =
        ["refrain", "preview", "gap", "kick", "snare", "hihat", "tom", "cymbal"];
    const OPENINGS: [&str; 3] = ["motif ", "key: ", "instrument: "];
    let is_time =
        |time: &str| time.parse().is_ok_and(|seconds: f64| format!("{seconds:.4}") == time);
    let is_chord = |text: &str| {
        let root = text.split_once(':').map(|(root, _)| root.trim_end_matches(['#', 'b']));
        root.is_some_and(|root| matches!(root.as_bytes(), [b'A'..=b'G']))
    };
    let is_ours = |line: &str| {
        let [start, end, text] = line.split('\t').collect::<Vec<_>>()[..] else { return false };
        let is_known = WORDS.contains(&text) || OPENINGS.iter().any(|own| text.starts_with(own));
        is_time(start) && is_time(end) && (is_known || is_chord(text))
    };
    str::from_utf8(content).is_ok_and(|text| !text.is_empty() && text.lines().all(is_ours))
}
