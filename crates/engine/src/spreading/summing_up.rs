//! The editor's corrections as statements: its bars and key, its examples, and then
//! whatever else differs.

use trackglean_music::{Difference, Example, Fault, Note, Over, Score, Section};

use super::{Corrector, Details, Statement};

/// Those that lead from one score to the other, each with whether it spreads.
/// Pitch curves are not stated.
pub fn statements(heard: &Score, wanted: &Score) -> Vec<(Statement, bool)> {
    let (mut corrector, mut made) = (Corrector::new(heard), Vec::new());
    let mut state = |corrector: &mut Corrector, statements: Vec<Statement>, spreads: bool| {
        let fitting = statements.into_iter().filter(|it| corrector.apply(it, spreads).is_ok());
        made.extend(fitting.map(|statement| (statement, spreads)));
    };
    state(&mut corrector, general(wanted).collect(), false);
    state(&mut corrector, wanted.corrections().examples().map(of_example).collect(), true);
    // Twice, since a hit that is set keeps the examples away from its stroke.
    for _ in 0..2 {
        let rest = events(corrector.score(), wanted);
        state(&mut corrector, rest, false);
    }
    let rest = sections(corrector.score(), wanted);
    state(&mut corrector, rest, false);
    // A renamed part may have thousands of notes, and nothing comes after these.
    let players = Difference::between(wanted, corrector.score()).notes.into_iter().map(player);
    made.extend(players.map(|statement| (statement, false)));
    made
}

fn of_example(example: &Example) -> Statement {
    let (seconds, details) = (example.seconds, Details::default());
    match example.fault.clone() {
        Fault::Hit { from, to, articulation } => {
            Statement::Hit { seconds, from, to, details: Details { articulation, ..details } }
        }
        Fault::Note { from, to } => Statement::Note { seconds, from, to, details },
        Fault::Player { midi, instrument, line } => {
            player(Note { instrument, line, ..Note::new(seconds..seconds, midi, 0.0, 0.0) })
        }
        Fault::Chord { to, .. } => Statement::Chord { seconds, to, details },
    }
}

fn player(note: Note) -> Statement {
    let (to, line) = (note.instrument.as_deref().map(str::to_owned), Some(note.line));
    let details = Details { line, ..Details::default() };
    Statement::Player { seconds: note.span.start, midi: note.midi, to, details }
}

/// All but the notes' players.
fn events(now: &Score, wanted: &Score) -> Vec<Statement> {
    let (mut gone, mut new) = (Difference::between(now, wanted), Difference::between(wanted, now));
    let plain = Details::default();
    let deleted = gone.hits.iter().map(|hit| Statement::Hit {
        seconds: hit.seconds,
        from: Some(hit.class),
        to: None,
        details: plain,
    });
    let mut statements = Vec::from_iter(deleted);
    statements.extend(new.hits.iter().map(|hit| {
        let details =
            Details { velocity: Some(hit.velocity), articulation: hit.articulation, ..plain };
        Statement::Hit { seconds: hit.seconds, from: None, to: Some(hit.class), details }
    }));
    let note = |seconds: f64, from: Option<u8>, new: Option<&Note>| {
        let (length_seconds, velocity) = new.map(|it| (it.length_seconds(), it.velocity)).unzip();
        let details = Details { length_seconds, velocity, ..plain };
        Statement::Note { seconds, from, to: new.map(|it| it.midi), details }
    };
    // Or another note would take the place of one that keeps its pitch.
    let keeps_pitch =
        |old: &Note| new.notes.iter().any(|it| it.midi == old.midi && begin_together(it, old));
    gone.notes.sort_by_cached_key(|old| !keeps_pitch(old));
    let mut changed = Vec::new();
    for old in &gone.notes {
        let heirs = new.notes.iter().enumerate().filter(|(_, it)| begin_together(it, old));
        let place = heirs.min_by_key(|(_, it)| it.midi.abs_diff(old.midi)).map(|it| it.0);
        let heir = place.map(|place| new.notes.remove(place));
        let is_only_recast = heir.as_ref().is_some_and(|it| {
            (it.midi, it.velocity) == (old.midi, old.velocity)
                && (it.span.end - old.span.end).abs() < 0.001
        });
        let list = if heir.is_some() { &mut changed } else { &mut statements };
        list.extend((!is_only_recast).then(|| note(old.span.start, Some(old.midi), heir.as_ref())));
    }
    // After the deletions, which might else name a note that has been made longer.
    statements.extend(changed);
    statements.extend(new.notes.iter().map(|it| note(it.span.start, None, Some(it))));
    statements.extend(new.chords.iter().map(|chord| {
        let details = Details { length_seconds: Some(chord.span.end - chord.span.start), ..plain };
        Statement::Chord { seconds: chord.span.start, to: chord.what, details }
    }));
    statements
}

fn sections(now: &Score, wanted: &Score) -> Vec<Statement> {
    let is_there = |new: &Over<Section>| {
        now.music().form.sections.iter().any(|old| {
            (old.span.start - new.span.start).abs() + (old.span.end - new.span.end).abs() < 0.01
                && (&old.what.label, old.what.role) == (&new.what.label, new.what.role)
        })
    };
    let new = wanted.music().form.sections.iter().filter(|it| !is_there(it));
    let statement = |Over { span, what }: &Over<Section>| Statement::Section {
        seconds: span.start,
        to: what.role,
        label: Some(what.label.clone()),
        details: Details { length_seconds: Some(span.end - span.start), ..Details::default() },
    };
    new.map(statement).collect()
}

fn begin_together(a: &Note, b: &Note) -> bool {
    (a.span.start - b.span.start).abs() < 0.001
}

fn general(wanted: &Score) -> impl Iterator<Item = Statement> {
    let bars = wanted.corrections().bars();
    let statements = [
        bars.and_then(|bars| bars.bpm).map(|bpm| Statement::Tempo { bpm }),
        bars.and_then(|bars| bars.metre).map(Statement::Metre),
        bars.map(|bars| Statement::Downbeat { seconds: bars.first_seconds }),
        wanted.corrections().key().map(Statement::Key),
    ];
    let lines = wanted.corrections().bar_lines().into_iter();
    statements.into_iter().flatten().chain(lines.map(|seconds| Statement::Downbeat { seconds }))
}
