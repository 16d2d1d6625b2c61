//! Holds an instance's memories, and makes every change to them. The worker, the editor and the
//! host's main thread take turns under a lock. The audio thread is sent each new score.

use std::ops::Range;
use std::sync::Arc;

use trackglean_base::span::EVERYTHING;
use trackglean_engine::spreading::Spreader;
use trackglean_music::{Change, Event, HostReading, Mixer, Score, Summary};

use super::history::History;
use super::memory::{Memory, OpenedFile};
use super::view::{Analysing, Now, Sheet, View};

/// The page of a file that is still being analysed, after those of the sheets.
const PREVIEW: usize = 2;

/// A change by the user, to the sheet that is on show.
#[derive(Clone, Debug)]
pub enum Edit {
    Clear(Range<f64>),
    /// One step, however many changes.
    Correct(Vec<Change>),
    /// Forgets every span that is marked.
    ForgetDoubts,
    /// Takes the view's offer.
    MoveTheRest,
    Undo,
    Redo,
    Show(Sheet),
}

#[derive(Default)]
struct Page {
    history: History,
    /// It has the memory as it was heard, so that a correction need not lay it again.
    spreader: Spreader,
    score: Score,
    header: Summary,
    files: Arc<[OpenedFile]>,
}

#[derive(Default)]
pub struct Memories {
    pages: [Page; PREVIEW + 1],
    shown: Sheet,
    /// Meanwhile the preview is shown and corrected in the track's place, which is left as it is.
    analysing: Option<Analysing>,
    /// The instruments that play, or none if any may.
    shortlist: Vec<String>,
    now: Arc<Now>,
    /// Every span that was cleared, undone or loaded over, so that takes do not write there again.
    clearings: Vec<(Sheet, Range<f64>)>,
    /// Counts the changes, so that a take can tell whether one came while it worked.
    revision: u64,
    /// The track's memory as text, until it changes.
    stored: Option<Arc<str>>,
    is_full: bool,
    player: Option<triple_buffer::Input<Score>>,
    view_is_stale: bool,
}

impl Memories {
    /// This much can be remembered, which bounds a project's size.
    pub const LONGEST_MINUTES: f64 = 60.0;

    pub fn score(&self, sheet: Sheet) -> &Score {
        &self.pages[sheet as usize].score
    }

    pub fn shown(&self) -> Sheet {
        self.shown
    }

    fn place_on_show(&self) -> usize {
        if self.analysing.is_some() { PREVIEW } else { self.shown as usize }
    }

    pub fn memory(&self, sheet: Sheet) -> &Memory {
        self.pages[sheet as usize].history.now()
    }

    pub fn clearings(&self) -> &[(Sheet, Range<f64>)] {
        &self.clearings
    }

    /// The audio thread's end. Reading from it frees nothing: old scores are dropped at this end.
    pub fn connect_player(&mut self) -> triple_buffer::Output<Score> {
        let (input, output) = triple_buffer::triple_buffer(self.score(Sheet::Track));
        self.player = Some(input);
        output
    }

    /// `None` if nothing has changed since the last call.
    pub fn new_view(&mut self) -> Option<View> {
        let Page { history, score, header, files, .. } = &self.pages[self.place_on_show()];
        let is_preview = self.analysing.is_some();
        let has_two_sheets = self.pages[..PREVIEW].iter().all(|it| !it.history.now().is_empty());
        std::mem::take(&mut self.view_is_stale).then(|| View {
            sheet: if is_preview { Sheet::Track } else { self.shown },
            files: files.clone(),
            analysing: self.analysing.clone(),
            score: score.clone(),
            summary_at_rest: header.clone(),
            has_two_sheets: has_two_sheets && !is_preview,
            now: self.now.clone(),
            last_step: history.last_step().filter(|_| !is_preview),
            can_redo: history.can_redo() && !is_preview,
            offered_move_seconds: history.now().offer.map(|offer| offer.distance_seconds),
            warning: self.warning(),
        })
    }

    fn warning(&self) -> Option<String> {
        let minutes = Self::LONGEST_MINUTES;
        let full =
            || format!("The memory is full at {minutes} minutes. Forget some of it to learn more.");
        let unread = self.pages[Sheet::Track as usize].history.now().warning();
        unread.map(str::to_owned).or_else(|| self.is_full.then(full))
    }

    pub fn set_now(&mut self, now: Now) {
        self.now = Arc::new(now);
        self.view_is_stale = true;
    }

    pub fn show(&mut self, sheet: Sheet) {
        self.view_is_stale |= std::mem::replace(&mut self.shown, sheet) != sheet;
    }

    pub fn set_mixer(&mut self, mixer: Arc<Mixer>) {
        self.pages.iter_mut().for_each(|page| page.score.mixer = mixer.clone());
        self.send_score();
    }

    pub fn set_shortlist(&mut self, shortlist: &[String]) {
        if self.shortlist != shortlist {
            self.shortlist = shortlist.to_vec();
            (0..self.pages.len()).for_each(|place| self.rescore(place));
        }
    }

    pub fn doubtful(&mut self) -> Vec<Event> {
        let Page { spreader, score, .. } = &mut self.pages[self.place_on_show()];
        spreader.doubtful(score)
    }

    pub fn heard_and_corrected(&self) -> (Score, Score) {
        let Page { spreader, score, .. } = &self.pages[self.place_on_show()];
        (spreader.heard().clone(), score.clone())
    }

    pub fn observe(&mut self, reading: &HostReading) {
        let Page { history, score, .. } = &mut self.pages[Sheet::Track as usize];
        // The player shares the timeline, so this copies it only once after each sending.
        if score.observe(reading) {
            self.stored.take_if(|_| !history.now().is_empty());
            self.send_score();
        }
    }

    /// New live input takes the place of the last.
    pub fn begin_input(&mut self) {
        self.change(Sheet::Input, |history| *history = History::default());
        self.shown = Sheet::Input;
    }

    /// The memory as a take found it, and the revision to give back with what it makes of it.
    pub fn before(&self, sheet: Sheet, take: u64) -> (Memory, u64) {
        (self.pages[sheet as usize].history.before(take).clone(), self.revision)
    }

    /// Refuses, and returns false, if the memories have changed since that revision.
    pub fn write(
        &mut self,
        sheet: Sheet,
        take: u64,
        revision: u64,
        after: Memory,
        is_full: bool,
    ) -> bool {
        if revision != self.revision {
            return false;
        }
        self.view_is_stale |= std::mem::replace(&mut self.is_full, is_full) != is_full;
        if self.pages[sheet as usize].history.pass(take, after) {
            self.change(sheet, |_| ());
        }
        true
    }

    pub fn edit(&mut self, edit: Edit) {
        let sheet = self.shown;
        let mut cleared = None;
        match edit {
            Edit::Show(sheet) => self.show(sheet),
            Edit::Correct(changes) => {
                self.pages[self.place_on_show()].history.correct(changes);
                self.rescore(self.place_on_show());
            }
            _ if self.analysing.is_some() => {}
            Edit::Redo => {
                self.change(sheet, |history| cleared = history.redo().then_some(EVERYTHING))
            }
            Edit::ForgetDoubts => self.change(sheet, |history| history.edit(Memory::forget_doubts)),
            Edit::MoveTheRest => self.change(sheet, |history| history.edit(Memory::move_the_rest)),
            Edit::Undo => {
                self.change(sheet, |history| cleared = history.undo().then_some(EVERYTHING))
            }
            Edit::Clear(span) => {
                self.change(sheet, |history| history.edit(|memory| memory.clear(&span)));
                (cleared, self.is_full) = (Some(span), false);
            }
        }
        self.clearings.extend(cleared.map(|span| (sheet, span)));
    }

    /// Shows as much of a file as is known. The corrections of the last preview are made again.
    pub fn preview(&mut self, analysing: Analysing, known: Option<Memory>) {
        if self.analysing.replace(analysing).is_none() {
            let timeline = self.score(Sheet::Track).timeline().clone();
            self.pages[PREVIEW].score.set_timeline(timeline);
        }
        if let Some(known) = known {
            self.change_page(PREVIEW, |history| _ = history.pass(0, known));
        }
        self.view_is_stale = true;
    }

    pub fn end_preview(&mut self) {
        self.analysing = None;
        self.change_page(PREVIEW, |history| *history = History::default());
    }

    /// Adds the whole file to the track's memory, as one step, with the preview's corrections.
    pub fn open(&mut self, whole: Memory, known_start_seconds: Option<f64>) {
        self.pages[PREVIEW].history.pass(0, whole);
        let opened = self.pages[PREVIEW].history.now().clone();
        self.end_preview();
        let open = |memory: &mut Memory| memory.open(opened, known_start_seconds);
        self.change(Sheet::Track, |history| history.edit(open));
        self.shown = Sheet::Track;
    }

    /// A change that is no step, and ends all that could be undone.
    pub fn amend(&mut self, change: impl FnOnce(&mut Memory)) {
        self.change(Sheet::Track, |history| history.amend(change));
    }

    /// Those that an older project held outside its memory.
    pub fn load_corrections(&mut self, changes: Vec<Change>) {
        self.amend(|memory| changes.into_iter().for_each(|it| memory.correct(it)));
    }

    /// The track's memory as text for a project.
    pub fn store(&mut self) -> Arc<str> {
        let Page { history, score, .. } = &self.pages[Sheet::Track as usize];
        self.stored.get_or_insert_with(|| history.now().store(score.timeline())).clone()
    }

    pub fn load(&mut self, text: Arc<str>) {
        let (loaded, timeline) = Memory::load(text.clone());
        self.pages[Sheet::Track as usize].score.set_timeline(timeline);
        self.amend(|memory| *memory = loaded);
        self.clearings.push((Sheet::Track, EVERYTHING));
        (self.shown, self.stored, self.is_full) = (Sheet::Track, Some(text), false);
    }

    fn change(&mut self, sheet: Sheet, change: impl FnOnce(&mut History)) {
        self.change_page(sheet as usize, change);
    }

    fn change_page(&mut self, place: usize, change: impl FnOnce(&mut History)) {
        let Page { history, spreader, files, .. } = &mut self.pages[place];
        change(history);
        *spreader = Spreader::new(history.now().music());
        *files = history.now().files().into();
        self.rescore(place);
    }

    fn rescore(&mut self, place: usize) {
        let Page { history, spreader, score, header, .. } = &mut self.pages[place];
        let memory = history.now();
        let corrected = spreader.score(score, memory.corrections().into(), &self.shortlist);
        *score = corrected.doubting(memory.doubts());
        *header = score.shown_summary(&EVERYTHING);
        self.stored.take_if(|_| place == Sheet::Track as usize);
        self.revision += u64::from(place != PREVIEW);
        self.send_score();
    }

    fn send_score(&mut self) {
        self.view_is_stale = true;
        if let Some(player) = &mut self.player {
            player.write(self.pages[Sheet::Track as usize].score.clone());
        }
    }
}
