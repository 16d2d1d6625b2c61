//! Holds an instance's memory, and makes every change to it. The worker, the editor and the host's
//! main thread take turns at it under a lock. The audio thread is sent each new [`Track`].

use std::ops::Range;
use std::sync::{Arc, Weak};

use trackglean_base::span::EVERYTHING;
use trackglean_engine::refrains::Structure;
use trackglean_engine::rhythm::HostReading;

use super::memory::{self, LONGEST_MINUTES, Memory, Spans, Voice};
use super::score::{Corrections, Track};
use super::view::{Now, Sheet, View};

const MOST_UNDOS: usize = 20;

/// A change by the user, to the sheet that is on show.
#[derive(Clone, Debug)]
pub enum Edit {
    Clear(Range<f64>),
    /// Deletes the hit or note that was heard at this time, or brings it back.
    ToggleDeleted(f64, Voice),
    Undo,
    Show(Sheet),
}

enum Undo {
    Clear { span: Range<f64>, before: Arc<Memory>, after: Weak<Memory> },
    ToggleDeleted(f64, Voice),
}

#[derive(Default)]
pub struct Keeper {
    track: Track,
    input: Track,
    shown: Sheet,
    now: Arc<Now>,
    undos: Vec<(Sheet, Undo)>,
    /// Every span that was cleared or loaded over, so that takes do not write there again.
    clearings: Vec<(Sheet, Range<f64>)>,
    /// The track's memory as text, until it changes. Text that could not be read is kept here too,
    /// so that saving the project does not destroy it.
    stored: Option<Arc<str>>,
    warning: Option<String>,
    player: Option<triple_buffer::Input<Track>>,
    view_is_stale: bool,
}

impl Keeper {
    pub fn sheet(&self, sheet: Sheet) -> &Track {
        if sheet == Sheet::Track { &self.track } else { &self.input }
    }

    pub fn shown(&self) -> Sheet {
        self.shown
    }

    pub fn clearings(&self) -> &[(Sheet, Range<f64>)] {
        &self.clearings
    }

    /// The audio thread's end. Reading from it frees nothing: old tracks are dropped at this end.
    pub fn connect_player(&mut self) -> triple_buffer::Output<Track> {
        let (input, output) = triple_buffer::triple_buffer(&self.track);
        self.player = Some(input);
        output
    }

    /// `None` if nothing has changed since the last call.
    pub fn new_view(&mut self) -> Option<View> {
        std::mem::take(&mut self.view_is_stale).then(|| View {
            sheet: self.shown,
            track: self.sheet(self.shown).clone(),
            has_two_sheets: !self.track.memory.is_empty() && !self.input.memory.is_empty(),
            now: self.now.clone(),
            can_undo: !self.undos.is_empty(),
            warning: self.warning.clone(),
        })
    }

    pub fn set_now(&mut self, now: Now) {
        (self.now, self.view_is_stale) = (Arc::new(now), true);
    }

    pub fn show(&mut self, sheet: Sheet) {
        self.view_is_stale |= std::mem::replace(&mut self.shown, sheet) != sheet;
    }

    pub fn set_corrections(&mut self, corrections: Corrections) {
        let corrections = Arc::new(corrections);
        self.input.set_corrections(corrections.clone());
        self.track.set_corrections(corrections);
        self.send_track();
    }

    pub fn observe(&mut self, reading: &HostReading) {
        // The player shares the timeline, so this copies it only once after each sending.
        if Arc::make_mut(&mut self.track.timeline).observe(reading) {
            self.stored = self.stored.take().filter(|_| self.track.memory.is_empty());
            self.send_track();
        }
    }

    /// New live input takes the place of the last.
    pub fn begin_input(&mut self) {
        self.undos.retain(|(sheet, _)| *sheet != Sheet::Input);
        self.set_memory(Sheet::Input, Arc::default());
        self.shown = Sheet::Input;
    }

    /// Once the memory is full, only what it has already heard is replaced.
    pub fn write(&mut self, sheet: Sheet, new: &Memory, structure: Option<Arc<Structure>>) {
        if new.is_empty() && new.gaps.is_empty() {
            return;
        }
        let old = &self.sheet(sheet).memory;
        let unheard = new.heard.without(&old.heard);
        let room_seconds = (60.0 * LONGEST_MINUTES - old.heard.seconds()).max(0.0);
        let is_full = unheard.seconds() > room_seconds;
        let mut memory = match is_full {
            true => old.overlaid(&new.excerpt(&old.heard.union(&unheard.first(room_seconds)))),
            false => old.overlaid(new),
        };
        memory.notes.join();
        memory.structure = structure.unwrap_or(memory.structure);
        self.set_memory(sheet, Arc::new(memory));
        self.warning = is_full.then(|| {
            format!(
                "The memory is full at {LONGEST_MINUTES} minutes. Clear some of it to learn more."
            )
        });
    }

    pub fn edit(&mut self, edit: Edit) {
        let (sheet, before) = (self.shown, self.sheet(self.shown).memory.clone());
        let undo = match edit {
            Edit::Show(sheet) => return self.show(sheet),
            Edit::Undo => return self.undo(),
            Edit::ToggleDeleted(seconds, voice) => {
                self.toggle_deleted(sheet, seconds, voice);
                Undo::ToggleDeleted(seconds, voice)
            }
            Edit::Clear(span) => {
                let mut rest = before.excerpt(&Spans::from(span.clone()).complement());
                rest.notes.join();
                self.set_memory(sheet, Arc::new(rest));
                self.clearings.push((sheet, span.clone()));
                self.warning = None;
                Undo::Clear { span, before, after: Arc::downgrade(&self.sheet(sheet).memory) }
            }
        };
        self.undos.push((sheet, undo));
        self.undos.drain(..self.undos.len().saturating_sub(MOST_UNDOS));
    }

    fn undo(&mut self) {
        let Some((sheet, undo)) = self.undos.pop() else { return };
        let now = self.sheet(sheet).memory.clone();
        self.shown = sheet;
        match undo {
            Undo::ToggleDeleted(seconds, voice) => self.toggle_deleted(sheet, seconds, voice),
            Undo::Clear { before, after, .. } if after.as_ptr() == Arc::as_ptr(&now) => {
                self.set_memory(sheet, before)
            }
            // What has been heard there since is newer, and stays.
            Undo::Clear { span, before, .. } => {
                let lost = before.excerpt(&now.heard.holes_in(&span));
                let structure = now.structure.refrains.is_empty().then(|| before.structure.clone());
                self.write(sheet, &lost, structure);
                let mut memory = Memory::clone(&self.sheet(sheet).memory);
                let marks = now.deleted.iter().chain(before.deleted.within(&span));
                memory.deleted = marks.map(|mark| (mark.seconds, mark.what)).collect();
                self.set_memory(sheet, Arc::new(memory));
            }
        }
    }

    fn toggle_deleted(&mut self, sheet: Sheet, seconds: f64, voice: Voice) {
        let mut memory = Memory::clone(&self.sheet(sheet).memory);
        memory.toggle_deleted(seconds, voice);
        self.set_memory(sheet, Arc::new(memory));
    }

    /// The text if it is at hand, and else what to make it from.
    pub fn stored(&self) -> Result<Arc<str>, Track> {
        self.stored.clone().ok_or_else(|| self.track.clone())
    }

    /// Keeps the text that was made from a track, unless that has changed meanwhile.
    pub fn keep_stored(&mut self, track: &Track, text: Arc<str>) {
        if Arc::ptr_eq(&track.memory, &self.track.memory) && track.timeline == self.track.timeline {
            self.stored = Some(text);
        }
    }

    pub fn load(&mut self, text: Arc<str>) {
        let loaded = memory::load(&text);
        self.warning = loaded.as_ref().err().map(|cause| {
            format!("The track's memory could not be read: {cause}. The settings are whole.")
        });
        let (memory, timeline) = loaded.unwrap_or_default();
        self.track.timeline = Arc::new(timeline);
        self.set_memory(Sheet::Track, Arc::new(memory));
        self.clearings.push((Sheet::Track, EVERYTHING));
        self.undos.clear();
        if !text.is_empty() {
            self.shown = Sheet::Track;
        }
        self.stored = Some(text);
    }

    fn set_memory(&mut self, sheet: Sheet, memory: Arc<Memory>) {
        self.view_is_stale = true;
        if sheet == Sheet::Input {
            return self.input.set_memory(memory);
        }
        self.track.set_memory(memory);
        self.stored = None;
        self.send_track();
    }

    fn send_track(&mut self) {
        self.view_is_stale = true;
        if let Some(player) = &mut self.player {
            player.write(self.track.clone());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hear(keeper: &mut Keeper, minutes: Range<f64>) -> Spans {
        let heard = Spans::from(60.0 * minutes.start..60.0 * minutes.end);
        keeper.write(Sheet::Track, &Memory { heard, ..Memory::default() }, None);
        keeper.track.memory.heard.moved(|seconds| seconds / 60.0)
    }

    #[test]
    fn a_full_memory_keeps_what_it_has_and_says_so() {
        let mut keeper = Keeper::default();
        hear(&mut keeper, 20.0..70.0);
        assert_eq!(keeper.warning, None);
        assert_eq!(hear(&mut keeper, 0.0..30.0), Spans::from_iter([0.0..10.0, 20.0..70.0]));
        assert!(keeper.warning.as_ref().unwrap().contains("full"));
    }

    #[test]
    fn undoing_a_clear_keeps_what_was_heard_since() {
        let mut keeper = Keeper::default();
        hear(&mut keeper, 0.0..2.0);
        keeper.edit(Edit::Clear(EVERYTHING));
        assert_eq!(hear(&mut keeper, 1.0..3.0), Spans::from(1.0..3.0));
        keeper.edit(Edit::Undo);
        assert_eq!(keeper.track.memory.heard, Spans::from(0.0..180.0));
    }
}
