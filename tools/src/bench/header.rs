//! The header beside the report, over two passes of each piece, as an open editor would see it.

use std::path::PathBuf;

use anyhow::Result;
use trackglean::{Analyzer, Options};
use trackglean_decode::AudioFile;
use trackglean_engine::harmony::ChordName;
use trackglean_live::{Controls, Score};
use training::studio::RATE;

use crate::screenshots::stage::Stage;

const LOOKS_PER_SECOND: usize = 10;

#[derive(Default)]
struct Pass {
    chords: Vec<Option<ChordName>>,
    /// In tenths, as it is shown, from when it first is.
    tempos: Vec<Option<i64>>,
}

fn changes<T: PartialEq>(values: &[T]) -> usize {
    values.array_windows().filter(|[a, b]| a != b).count()
}

pub fn run(music: &[PathBuf]) -> Result<()> {
    let (mut reported, mut passes) = (Vec::new(), [Pass::default(), Pass::default()]);
    let (mut most_tempo_changes, mut most_kilobytes) = (0.0f64, 0.0f64);
    for path in music {
        let audio = AudioFile::open(path)?.read_mono(f32::INFINITY)?;
        let mut analyzer = Analyzer::new(RATE as u32, 1, &Options::default())?;
        analyzer.push(&[&audio]);
        let (report, mut stage) = (analyzer.finish(), Stage::new()?);
        let (blocks, minutes) =
            (audio.chunks(RATE as usize / LOOKS_PER_SECOND), report.duration / 60.0);
        reported.extend((1..=blocks.len()).map(|look| {
            let seconds = look as f64 / LOOKS_PER_SECOND as f64;
            let chord =
                report.chords.iter().find(|chord| (chord.start..chord.end).contains(&seconds));
            chord.and_then(|chord| ChordName::parse(&chord.label))
        }));
        for pass in &mut passes {
            stage.start(0.0, 120.0);
            pass.tempos.clear();
            for block in blocks.clone() {
                stage.play(block);
                let (view, refinement) = (stage.link.view(), Controls::default().refinement());
                pass.chords.push(view.chord(Score { track: &view.track, refinement: &refinement }));
                let tempo = view.headline().bpm.map(|bpm| (10.0 * bpm).round() as i64);
                pass.tempos
                    .extend(Some(tempo).filter(|_| tempo.is_some() || !pass.tempos.is_empty()));
            }
            stage.stop();
            most_tempo_changes = most_tempo_changes.max(changes(&pass.tempos) as f64 / minutes);
        }
        most_kilobytes = most_kilobytes.max(stage.link.store_memory().len() as f64 / 1e3 / minutes);
    }
    for (name, pass) in ["First", "Second"].into_iter().zip(&passes) {
        let share = |is_same: fn(&Option<ChordName>, &Option<ChordName>) -> bool| {
            let same = pass.chords.iter().zip(&reported).filter(|(a, b)| is_same(a, b));
            100.0 * same.count() as f64 / reported.len() as f64
        };
        println!(
            "{name} pass: the chord changes {:.2} times as often as the report's, and is the \
             report's {:.1} % of the time, or by root and third {:.1} %",
            changes(&pass.chords) as f64 / changes(&reported) as f64,
            share(|a, b| a == b),
            share(|a, b| a.map(triad) == b.map(triad)),
        );
    }
    println!("In the worst piece, the tempo changes {most_tempo_changes:.1} times a minute");
    println!("The largest memory takes {most_kilobytes:.0} kB a minute\n");
    Ok(())
}

fn triad(chord: ChordName) -> (String, bool) {
    let label = chord.label(None);
    (label.split(':').take(1).collect(), label.contains(":min"))
}
