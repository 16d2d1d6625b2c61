//! The row that an opened file has above the tracks: its progress, and then its transport.

use egui::{Rect, Ui, vec2};
use trackglean_base::span::clock;
use trackglean_live::{Cue, OpenedFile, Opening, PlaybackStatus, Progress, file_name};

use super::scene::{Cursor, Row};
use super::theme::{AMBER, MUTED, SKY, TEXT, VERMILION, regular};
use super::widgets::{self, take_left, take_right};
use super::{Scene, status};

const SPEEDS: [(&str, f64); 3] = [("Full", 1.0), ("¾", 0.75), ("½", 0.5)];
/// A host that has not played a note by then does not run its plugins while it is stopped.
const PATIENCE_SECONDS: f64 = 3.0;
/// Playing that would start this near the end starts from the beginning.
const END_SECONDS: f64 = 0.05;

/// None of it outlives the window.
#[derive(Default)]
pub struct FileTransport {
    pub is_looped: bool,
    /// Into [`SPEEDS`].
    speed: usize,
    playing: Option<OpenedFile>,
    /// By the window's clock, since when it should have been running.
    awaited_seconds: Option<f64>,
}

pub fn is_shown(scene: &Scene) -> bool {
    scene.notices.opening == Progress::Working || !scene.view.files.is_empty()
}

pub fn show(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    let Some(file) = scene.file().filter(|_| scene.notices.opening != Progress::Working) else {
        return progress(ui, rect, scene);
    };
    let is_playing = scene.focus.transport.playing.is_some();
    let text = if is_playing { "Stop" } else { "Play file" };
    let help = match scene.is_app() {
        true => "Plays the selected bars, or from where you clicked (the space bar).",
        false => {
            "Plays the selected bars, or from where you clicked, while the DAW is stopped (P)."
        }
    };
    if widgets::toggle(ui, take_left(&mut rect, 62.0), "Play the file", text, is_playing, help) {
        scene.play_or_stop();
    }
    let (transport, help) =
        (&mut scene.focus.transport, "Repeats the selected bars, or the file (L).");
    transport.is_looped ^=
        widgets::toggle(ui, take_left(&mut rect, 46.0), "Loop", "Loop", transport.is_looped, help);
    widgets::left_in(ui.painter(), take_left(&mut rect, 38.0), "Speed", regular(12.0), MUTED);
    let (names, help) =
        (SPEEDS.map(|it| it.0), "When it is slower, you hear only the MIDI sounds.");
    let speeds = take_left(&mut rect, 96.0);
    let chosen = widgets::segments(ui, speeds, "Speed", &names, Some(transport.speed), help);
    transport.speed = chosen.map_or(transport.speed, |(index, _)| index);
    rect.min.x += 6.0;
    blend(ui, take_left(&mut rect, 176.0), scene);

    let help = "Hears the file anew with the present settings, and keeps your corrections.";
    if status::button(ui, &mut rect, "Analyse again", help) {
        let opening = Opening::new(file.source.path.clone(), file.start_seconds);
        scene.link.open(opening, scene.host.controls());
    }
    let (name, failure) =
        (file_name(&file.source.path), scene.link.playback().failure(&file.source));
    let (text, colour) = match (failure, scene.is_app(), file.is_guess) {
        _ if scene.link.playback().status() == PlaybackStatus::Reading => {
            (format!("Reading {name}…"), MUTED)
        }
        (Some(cause), ..) => (format!("Only the MIDI sounds play. {cause}"), VERMILION),
        (None, true, _) => (name, TEXT),
        (None, false, true) => (format!("{name}: play the track to place it"), AMBER),
        (None, false, false) => (format!("{name}: in place"), TEXT),
    };
    status::say(ui, rect, &text, colour);
}

fn blend(ui: &Ui, mut rect: Rect, scene: &mut Scene) {
    let is_slow = scene.focus.transport.speed > 0;
    let colour = if is_slow { MUTED.gamma_multiply(0.4) } else { MUTED };
    widgets::left_in(ui.painter(), take_left(&mut rect, 44.0), "Original", regular(12.0), colour);
    widgets::left_in(ui.painter(), take_right(&mut rect, 30.0), "MIDI", regular(12.0), MUTED);
    let (now, help) = (scene.layout.file_blend, "From the file alone to the findings alone.");
    let gestures = widgets::slider(ui, rect, "File blend", [now, 50.0], 0.0..=100.0, help);
    scene.layout.file_blend = widgets::set_by(&gestures).unwrap_or(now);
}

fn progress(ui: &Ui, mut rect: Rect, scene: &Scene) {
    let help = "Stops the analysis, and leaves all as it was.";
    if widgets::button(ui, take_left(&mut rect, 52.0), "Cancel", "Cancel", true, help) {
        scene.link.cancel_opening();
    }
    let meter = take_left(&mut rect, 240.0).shrink2(vec2(4.0, 10.0));
    let Some(it) = &scene.view.analysing else {
        widgets::meter(ui.painter(), meter, 0.0, SKY);
        return status::say(ui, rect, "Opening…", TEXT);
    };
    let share = it.whole_seconds.map_or(0.0, |whole| it.done_seconds / whole);
    widgets::meter(ui.painter(), meter, share as f32, SKY);
    let whole = it.whole_seconds.map_or(String::new(), |it| format!(" of {}", clock(it)));
    status::say(
        ui,
        rect,
        &format!("Analysing {}: {}{whole}", it.name, clock(it.done_seconds)),
        TEXT,
    );
}

impl Scene<'_> {
    /// The one that plays, or else the one where the user is.
    fn file(&self) -> Option<OpenedFile> {
        let seconds = self.place_seconds().or(self.focus.start_seconds).unwrap_or(0.0);
        let files = &self.view.files;
        let near = files.iter().find(|it| it.span.end > seconds).or(files.last());
        self.focus.transport.playing.as_ref().or(near).cloned()
    }

    pub fn place_seconds(&self) -> Option<f64> {
        let selected = self.focus.selection.as_ref().map(|span| span.start);
        selected.or(self.focus.cursor.map(|it| it.seconds))
    }

    fn cue(&self, file: &OpenedFile) -> Cue {
        let selected = self.focus.selection.iter();
        let selected = selected.map(|it| it.start.max(file.span.start)..it.end.min(file.span.end));
        Cue {
            span: { selected }.find(|span| !span.is_empty()).unwrap_or(file.span.clone()),
            is_looped: self.focus.transport.is_looped,
            speed: SPEEDS[self.focus.transport.speed].1,
            blend: self.layout.file_blend,
            file_start_seconds: file.start_seconds,
        }
    }

    pub fn play_or_stop(&mut self) {
        if self.focus.transport.playing.take().is_some() {
            self.link.playback().stop();
            // It goes on from there next time.
            let stopped =
                self.view.running().map(|it| Cursor { seconds: it.seconds, row: Row::Chords });
            self.focus.cursor =
                stopped.filter(|_| self.focus.picks.is_empty()).or(self.focus.cursor);
        } else if self.view.analysing.is_none() {
            self.focus.transport.playing = self.file();
            self.play_from_the_cursor();
        }
    }

    /// Only if a file is playing.
    pub fn play_from_the_cursor(&mut self) {
        let Some(file) = self.focus.transport.playing.clone() else { return };
        let cue = self.cue(&file);
        let is_inside = |it: &f64| (cue.span.start..cue.span.end - END_SECONDS).contains(it);
        let from_seconds = self.place_seconds().filter(is_inside).unwrap_or(cue.span.start);
        self.link.play(&file.source, cue, from_seconds);
    }
}

/// Hands on what the user has changed, and notices when the playing has ended or cannot begin.
pub fn steer(ui: &Ui, scene: &mut Scene) {
    let Some(file) = scene.focus.transport.playing.clone() else { return };
    let (cue, status) = (scene.cue(&file), scene.link.playback().status());
    let (transport, now_seconds) = (&mut scene.focus.transport, ui.input(|input| input.time));
    let is_awaited = status == PlaybackStatus::Playing && scene.view.running().is_none();
    transport.awaited_seconds =
        transport.awaited_seconds.or(Some(now_seconds)).filter(|_| is_awaited);
    let is_in_vain =
        transport.awaited_seconds.is_some_and(|it| now_seconds - it > PATIENCE_SECONDS);
    if is_in_vain {
        let idle_host = "This DAW does not run Trackglean just now, so the file cannot be played.";
        let cause = scene.notices.output_failure.as_deref().unwrap_or(idle_host);
        scene.focus.outcome = Some(Err(cause.to_owned()));
    }
    if is_in_vain || status == PlaybackStatus::Stopped || !scene.view.files.contains(&file) {
        (transport.playing, transport.awaited_seconds) = (None, None);
        scene.link.playback().stop();
    } else {
        scene.link.playback().steer(cue);
    }
    ui.request_repaint_after_secs(0.1);
}
