//! The sections of a piece, and what comes back in it.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Lane, Over, PitchClass, Spans};

const PREVIEW_SECONDS: f64 = 15.0;
/// What a correction leaves of a section is part of the corrected one, if it is no longer.
const SLIVER_SECONDS: f64 = 0.4;
/// A pass that heard no more than this of a song left its sections as they were.
const LONGEST_HOLE_SECONDS: f64 = 30.0;

/// A sequence of pitch classes that recurs.
#[derive(Clone, Debug, PartialEq)]
pub struct Motif {
    pub notes: Vec<PitchClass>,
    pub occurrences: Vec<Range<f64>>,
}

/// What a section does in a song.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Role {
    /// Leads in, before the first verse or chorus.
    Intro,
    /// The same music, with other words each time.
    Verse,
    /// Leads from a verse to the chorus.
    PreChorus,
    /// Comes back much as it was, and is what one remembers.
    Chorus,
    /// New music, late in the song.
    Bridge,
    /// An instrument has the lead.
    Solo,
    /// Leads out.
    Outro,
}

impl Role {
    /// In the order in which a song might have them.
    pub const ALL: [Self; 7] = [
        Self::Intro,
        Self::Verse,
        Self::PreChorus,
        Self::Chorus,
        Self::Bridge,
        Self::Solo,
        Self::Outro,
    ];

    /// What people call it, such as `Pre-chorus`.
    pub fn title(self) -> &'static str {
        ["Intro", "Verse", "Pre-chorus", "Chorus", "Bridge", "Solo", "Outro"][self as usize]
    }

    /// Reads its title, in any case, with or without the hyphen.
    pub fn parse(text: &str) -> Option<Self> {
        let plain = |text: &str| text.to_lowercase().replace(['-', ' '], "");
        Self::ALL.into_iter().find(|role| plain(role.title()) == plain(text))
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Section {
    /// A letter, or a name that the user has given. The same music has the same.
    pub label: Arc<str>,
    pub role: Option<Role>,
    /// Tells a repeat from the rest of a section that was cut.
    #[serde(default)]
    pub number: u16,
}

impl Section {
    pub const LONGEST_LABEL: usize = 32;

    /// A to Z, and then A2 to Z2 and so on.
    pub fn letter(index: usize) -> Arc<str> {
        let (letter, round) = (char::from(b'A' + (index % 26) as u8), index / 26 + 1);
        if round == 1 { letter.to_string() } else { format!("{letter}{round}") }.into()
    }

    pub fn is_letter(label: &str) -> bool {
        label.chars().count() <= 2
    }

    /// Such as `B Chorus`, or the user's own name for it.
    pub fn title(&self) -> String {
        Self::title_of(&self.label, self.role)
    }

    pub fn title_of(label: &str, role: Option<Role>) -> String {
        match role.filter(|_| Self::is_letter(label)) {
            Some(role) => format!("{label} {}", role.title()),
            None => label.to_owned(),
        }
    }

    /// As the user means what they type: a role, or else a letter or a name of their own.
    pub fn renamed(&self, text: &str) -> Self {
        match Role::parse(text) {
            Some(role) if Self::is_letter(&self.label) => Self { role: Some(role), ..self.clone() },
            // The user's earlier name would hide it.
            Some(role) => Self { label: role.title().into(), role: Some(role), ..self.clone() },
            None => {
                Self { label: Self::label_of(text).unwrap_or(self.label.clone()), ..self.clone() }
            }
        }
    }

    /// `None` for nothing but spaces.
    pub fn label_of(text: &str) -> Option<Arc<str>> {
        let letters = text.trim().chars().filter(|it| !it.is_control());
        let label = String::from_iter(letters.take(Self::LONGEST_LABEL));
        let label = if label.len() == 1 { label.to_ascii_uppercase() } else { label };
        (!label.is_empty()).then(|| label.into())
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Form {
    pub sections: Lane<Over<Section>>,
    /// The most telling first.
    pub motifs: Vec<Motif>,
    /// The choruses, or in music that has none, the sections that are most like one.
    pub refrains: Vec<Range<f64>>,
    /// The best fifteen seconds to play to someone.
    pub preview: Option<Range<f64>>,
}

impl Form {
    /// Sections are cut at the edges. The others belong where their middles lie.
    pub(super) fn excerpt(&self, spans: &Spans) -> Self {
        let is_inside = |span: &Range<f64>| spans.contains(span.start.midpoint(span.end));
        self.mapped(self.sections.excerpt(spans), |span| is_inside(span).then(|| span.clone()))
    }

    pub fn moved(&self, to: impl Fn(f64) -> f64 + Copy) -> Self {
        self.mapped(self.sections.moved(to), |span| Some(to(span.start)..to(span.end)))
    }

    fn mapped(
        &self,
        sections: Lane<Over<Section>>,
        change: impl Fn(&Range<f64>) -> Option<Range<f64>>,
    ) -> Self {
        let changed = |spans: &[Range<f64>]| spans.iter().filter_map(&change).collect();
        let motifs = self.motifs.iter().map(|motif| Motif {
            notes: motif.notes.clone(),
            occurrences: changed(&motif.occurrences),
        });
        Self {
            sections,
            motifs: motifs.filter(|motif| !motif.occurrences.is_empty()).collect(),
            refrains: changed(&self.refrains),
            preview: self.preview.as_ref().and_then(&change),
        }
    }

    /// With that of these spans in place of its own, unless there is none.
    pub(super) fn overlaid(&self, spans: &Spans, new: &Self) -> Self {
        if *new == Self::default() {
            return self.clone();
        }
        let mut form = self.excerpt(&spans.complement());
        for motif in &new.motifs {
            match form.motifs.iter_mut().find(|known| known.notes == motif.notes) {
                Some(known) => known.occurrences.extend_from_slice(&motif.occurrences),
                None => form.motifs.push(motif.clone()),
            }
        }
        form.sections = form.sections.iter().chain(new.sections.iter()).cloned().collect();
        form.refrains.extend_from_slice(&new.refrains);
        form.refrains.sort_by(|a, b| a.start.total_cmp(&b.start));
        form.preview = form.preview.take().or(new.preview.clone());
        form
    }

    /// Makes whole the sections that a short pass has cut into.
    pub(super) fn join(&mut self, heard: &Spans) {
        let mut sections = self.sections.to_vec();
        for place in 1..sections.len() {
            let hole = sections[place - 1].span.end..sections[place].span.start;
            if hole.end - hole.start < LONGEST_HOLE_SECONDS && heard.holes_in(&hole).is_empty() {
                sections[place - 1].span.end = hole.end;
            }
        }
        self.sections = sections.into_iter().collect();
        self.sections.join();
    }

    /// Puts a section in, as the user says. The refrains and the preview follow.
    pub(super) fn set(&mut self, mut new: Over<Section>) {
        let had_chorus = !self.choruses().is_empty();
        let mut others = self.sections.excerpt(&Spans::from(new.span.clone()).complement());
        others.retain(|Over { span, .. }| {
            let is_beside = span.end == new.span.start || span.start == new.span.end;
            let is_sliver = is_beside && span.end - span.start < SLIVER_SECONDS;
            if is_sliver {
                new.span = new.span.start.min(span.start)..new.span.end.max(span.end);
            }
            !is_sliver
        });
        self.sections = others.iter().cloned().chain([new]).collect();
        if had_chorus || !self.choruses().is_empty() {
            self.refrains = self.choruses();
        }
        self.agree();
    }

    /// Puts each border on the nearest of these bar lines.
    pub(super) fn snap(&mut self, bar_lines: &[f64]) {
        let Some(whole) = Spans::from_iter(self.sections.iter().map(|it| it.span.clone())).hull()
        else {
            return;
        };
        let to = |seconds: f64| {
            let inner = bar_lines.iter().copied().filter(|line| whole.contains(line));
            let nearest = inner.min_by(|a, b| (a - seconds).abs().total_cmp(&(b - seconds).abs()));
            nearest.filter(|_| seconds > whole.start && seconds < whole.end).unwrap_or(seconds)
        };
        self.sections = self.sections.moved(to);
        self.sections.retain(|it| !it.span.is_empty());
        self.refrains.iter_mut().for_each(|span| *span = to(span.start)..to(span.end));
        self.agree();
    }

    pub fn choruses(&self) -> Vec<Range<f64>> {
        let choruses = self.sections.iter().filter(|it| it.what.role == Some(Role::Chorus));
        choruses.map(|it| it.span.clone()).collect()
    }

    /// Each refrain is a section, and the preview begins with the nearest.
    fn agree(&mut self) {
        let sections = self.refrains.iter().filter_map(|span| {
            self.sections.iter().find(|it| it.span.contains(&span.start.midpoint(span.end)))
        });
        self.refrains = sections.map(|it| it.span.clone()).collect();
        self.refrains.dedup();
        let Some((preview, last)) = self.preview.as_mut().zip(self.sections.last()) else { return };
        let starts = self.refrains.iter().map(|span| span.start);
        let nearest =
            starts.min_by(|a, b| (a - preview.start).abs().total_cmp(&(b - preview.start).abs()));
        if let Some(start) = nearest {
            *preview = Self::preview_from(start, last.span.end);
        }
    }

    /// It begins earlier if the music would end too soon.
    pub fn preview_from(start_seconds: f64, music_end_seconds: f64) -> Range<f64> {
        let start = start_seconds.min(music_end_seconds - PREVIEW_SECONDS).max(0.0);
        start..(start + PREVIEW_SECONDS).min(music_end_seconds)
    }
}
