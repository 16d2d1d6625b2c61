//! What can be done to the picked hits, notes and chords, and to a passage. Each control has one
//! job, and is dimmed while it has nothing to do it to.

use std::ops::Range;

use egui::{Rect, Ui, UiBuilder};
use trackglean_base::span::{EVERYTHING, clock};
use trackglean_dsp::statistics::mean;
use trackglean_live::{Command, Consequence, Edit, Panel, Progress, Question};
use trackglean_music::catalog::CATALOG;
use trackglean_music::{Action, Chord, Event, PitchClass, QUALITIES, Track};

use super::scene::Row;
use super::theme::{MUTED, regular, with_signs};
use super::widgets::{self, take_left, take_right};
use super::{Gesture, Scene, editing, looks};

pub const CHORD_FIELD: &str = "Chord";
/// Without a selection, this much around the playhead is searched for.
const USUAL_QUERY_SECONDS: f64 = 15.0;

pub fn show(ui: &mut Ui, mut rect: Rect, scene: &mut Scene) {
    find_similar(ui, take_right(&mut rect, 80.0), scene);
    save(ui, take_right(&mut rect, 54.0), scene);
    forget(ui, take_right(&mut rect, 62.0), scene);

    let (padding, picks) = (if rect.width() > 720.0 { 20.0 } else { 10.0 }, &scene.focus.picks);
    let note_count = picks.iter().filter(|it| matches!(it, Event::Note(_))).count();
    let chord_count = picks.iter().filter(|it| matches!(it, Event::Chord(_))).count();
    let can_add = picks.is_empty() && scene.focus.cursor.is_some_and(|it| it.row != Row::Chords);
    let removed_count = scene.removed_picks().len();
    let buttons: [(_, _, _, fn(&mut Scene)); 5] = [
        (
            "Add",
            can_add,
            "Adds a note or a hit where you last clicked (N, or a double click).",
            |it| it.add(),
        ),
        (
            "Delete",
            picks.len() > removed_count,
            "Deletes what is selected (Delete, or a right click).",
            |it| it.act(&Action::Delete),
        ),
        (
            "Bring back",
            removed_count > 0,
            "Brings back what is selected among the removed (R). Switch on Removed to see them.",
            |it| it.bring_back(),
        ),
        (
            "Split",
            note_count > 0,
            "Cuts a note where you clicked it, or in the middle (X).",
            |it| it.split(),
        ),
        (
            "Join",
            note_count.max(chord_count) > 1,
            "Makes one of the selected notes, or chords (J).",
            |it| it.act(&Action::Join),
        ),
    ];
    for (name, is_enabled, help, act) in buttons {
        let width = widgets::width_of(ui.painter(), name, regular(12.0)) + padding;
        if widgets::button(ui, take_left(&mut rect, width), name, name, is_enabled, help) {
            act(scene);
        }
        rect.min.x -= 3.0;
    }
    move_to(ui, take_left(&mut rect, 62.0 + padding), scene);
    rect.min.x += padding - 10.0;
    velocity(ui, take_left(&mut rect, 90.0 + 3.0 * padding), scene);
    rect.min.x += padding - 10.0;
    chord(ui, take_left(&mut rect, 128.0 + padding), scene);
}

/// For notes the tracks and the other instruments, and for hits the drums.
fn move_to(ui: &Ui, rect: Rect, scene: &mut Scene) {
    let (score, mut choices) = (scene.score, Vec::new());
    if scene.focus.picks.iter().any(|it| matches!(it, Event::Note(_))) {
        let mut tracks = score.tracks();
        tracks.retain(Track::has_notes);
        tracks.extend((!tracks.contains(&Track::Other)).then_some(Track::Other));
        choices.extend(tracks.into_iter().map(|it| (looks::track_name(&it), Action::ToTrack(it))));
    }
    let has_notes = !choices.is_empty();
    if scene.focus.picks.iter().any(|it| matches!(it, Event::Hit(_))) {
        for class in Event::DRUM_ROWS.into_iter().rev() {
            let kinds = editing::drum_kinds(class);
            choices
                .extend(kinds.map(|it| (looks::stroke_name(class, it), Action::ToDrum(class, it))));
        }
    }
    // The player that a note belongs to may have been heard nowhere.
    let others = CATALOG.iter().map(|entry| Track::Instrument(entry.name.into()));
    let others = others.filter(|track| has_notes && !score.has(track));
    choices.extend(others.map(|it| (looks::track_name(&it), Action::ToTrack(it))));
    let (names, actions): (Vec<_>, Vec<_>) = choices.into_iter().unzip();
    if let Some(choice) =
        widgets::menu(ui, rect, "Move to", "Move to", &names, 1 + names.len() / 11)
    {
        scene.act(&actions[choice]);
    }
}

/// A drag is one step, which is made when it ends.
fn velocity(ui: &mut Ui, mut rect: Rect, scene: &mut Scene) {
    let velocities = scene.focus.picks.iter().filter_map(Event::velocity);
    let now = velocities.clone().next().map(|_| (127.0 * mean(velocities)).round());
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect));
    if now.is_none() {
        ui.disable();
    }
    let shown = scene.focus.velocity.or(now);
    let label = shown.map_or("Velocity".to_owned(), |it| format!("Vel. {it:.0}"));
    widgets::left_in(ui.painter(), take_left(&mut rect, 46.0), &label, regular(12.0), MUTED);
    let help = "How hard the selected notes and hits are played (Ctrl with Up and Down).";
    let gestures =
        widgets::slider(ui, rect, "Velocity", [shown.unwrap_or(1.0), 100.0], 1.0..=127.0, help);
    scene.focus.velocity = widgets::set_by(&gestures).or(scene.focus.velocity);
    if gestures.contains(&Gesture::End)
        && let Some((wanted, now)) = scene.focus.velocity.take().zip(now)
    {
        scene.act(&Action::Velocity((wanted - now) / 127.0));
    }
}

fn chord(ui: &mut Ui, mut rect: Rect, scene: &mut Scene) {
    let places = scene.chord_places();
    let key = places.first().and_then(|place| scene.score.key_of(&place.span()));
    let symbol = |chord: Chord| with_signs(&chord.symbol(key));
    let qualities = QUALITIES.iter().filter(|_| !places.is_empty());
    let chords = qualities.flat_map(|(quality, _)| {
        (0..12).map(PitchClass::new).filter_map(|root| Chord::new(root, quality, root))
    });
    let chords = Vec::from_iter(chords);
    let names = Vec::from_iter(chords.iter().copied().map(symbol));
    let menu = take_left(&mut rect, 60.0);
    let mut chosen =
        widgets::menu(ui, menu, "Pick a chord", "Chord", &names, 12).map(|it| chords[it]);

    let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect));
    if places.is_empty() {
        ui.disable();
    }
    let now = match places.first() {
        Some(Event::Chord(chord)) => chord.what.map(symbol),
        _ => None,
    };
    let help = "Type a chord, such as F#m7/C#, and press Enter. It goes to the selected chords, or \
        to the selected bars, or from where you clicked in the chords.";
    let rect = rect.with_min_x(rect.left() - 3.0);
    if let Some(text) =
        widgets::field(ui, rect, CHORD_FIELD, now.as_deref().unwrap_or("type…"), help)
    {
        chosen = Chord::parse_symbol(&text);
        let known = "major, m, 7, maj7, m7, dim, dim7, m7b5, aug, sus2, sus4 and 5";
        scene.focus.outcome = Some(Err(format!("“{text}” is not among the chords: {known}.")));
    }
    chosen.into_iter().for_each(|chord| scene.set_chord(chord));
}

/// A menu of the whole, and of the selection if there is one. Returns the span that was chosen.
fn passage(
    ui: &Ui,
    rect: Rect,
    verb: &str,
    is_ready: bool,
    scene: &Scene,
) -> Option<Option<Range<f64>>> {
    let selected = scene.focus.selection.clone().map(|span| ("the selected bars", Some(span)));
    let choices = Vec::from_iter(selected.into_iter().chain([("all", None)]).filter(|_| is_ready));
    let names = Vec::from_iter(choices.iter().map(|(what, _)| format!("{verb} {what}")));
    widgets::menu(ui, rect, verb, verb, &names, 1).map(|choice| choices[choice].1.clone())
}

fn forget(ui: &Ui, rect: Rect, scene: &mut Scene) {
    let has_any = !scene.score.music().is_empty() || scene.view.warning.is_some();
    let is_ready = has_any && scene.view.analysing.is_none();
    let Some(span) = passage(ui, rect, "Forget", is_ready, scene) else { return };
    let span = span.unwrap_or(EVERYTHING);
    if !scene.is_app() || scene.score.corrections().0.is_empty() {
        return scene.link.edit(Edit::Clear(span));
    }
    // The app keeps every change at once, where a project can be closed without saving.
    let text = "Your corrections there are forgotten too. Undo brings them back only until you \
        quit, or open another file."
        .to_owned();
    scene.link.ask(Question {
        text,
        answer: "Forget them",
        consequence: Consequence::Forget(span),
    });
}

fn save(ui: &Ui, rect: Rect, scene: &mut Scene) {
    let is_ready = !scene.score.music().is_empty() && scene.notices.saving != Progress::Working;
    if let Some(span) = passage(ui, rect, "Save", is_ready, scene) {
        let excerpt = scene.excerpt(span);
        scene.focus.outcome =
            excerpt.is_none().then(|| Err("Nothing has been heard there.".to_owned()));
        (scene.focus.has_seen_saving, scene.focus.has_asked_to_save) = (false, true);
        excerpt.into_iter().for_each(|excerpt| scene.link.send(Command::Save(excerpt)));
    }
}

/// What was heard just before the playhead, or if that is too little, after it.
fn usual_query(scene: &Scene) -> Option<Range<f64>> {
    let heard = &scene.score.music().heard;
    let seconds = scene.view.playhead_seconds().unwrap_or(f64::MAX);
    let passage = heard.nearest(seconds)?;
    let start = (seconds.min(passage.end) - USUAL_QUERY_SECONDS).max(passage.start);
    Some(start..passage.end.min(start + USUAL_QUERY_SECONDS))
}

fn find_similar(ui: &Ui, rect: Rect, scene: &mut Scene) {
    let excerpt = scene.excerpt(scene.focus.selection.clone().or_else(|| usual_query(scene)));
    let ready = excerpt.is_some() && scene.notices.search != Progress::Working;
    let help = "Searches this song and the library for the selected bars, or else for 15 \
        seconds at the playhead.";
    let is_clicked = widgets::button(ui, rect, "Find similar", "Find similar", ready, help);
    if let Some(excerpt) = excerpt.filter(|_| is_clicked) {
        let [start, end] = [excerpt.span.start, excerpt.span.end].map(|it| clock(it + 0.01));
        scene.focus.outcome = Some(Ok(format!("Searched for {start}–{end}.")));
        scene.link.send(Command::FindSimilar(excerpt));
        scene.layout.panel = Panel::Similar;
    }
}
