//! The changes that rename, move, split and join sections.

use std::ops::Range;

use super::Score;
use crate::{Cell, Change, Over, Section};

impl Change {
    pub fn section(span: Range<f64>, section: Section) -> Self {
        Self::SetSection { seconds: span.start, length_seconds: span.end - span.start, section }
    }
}

impl Score {
    pub fn section_at(&self, seconds: f64) -> Option<&Over<Section>> {
        self.music.form.sections.over(seconds)
    }

    /// The one that has most of a bar. What 0.1.0 stored has only its refrains.
    pub fn section_of(&self, bar: &Range<f64>) -> Option<&Over<Section>> {
        let seconds_in =
            |it: &&Over<Section>| it.span.end.min(bar.end) - it.span.start.max(bar.start);
        let sections = self.music.form.sections.touching(bar).iter();
        sections
            .filter(|it| seconds_in(it) > 0.1)
            .max_by(|a, b| seconds_in(a).total_cmp(&seconds_in(b)))
    }

    /// With `spreads`, a role or a name goes to the same music elsewhere too. A letter never does,
    /// since it says which music is the same.
    pub fn renaming(&self, old: &Over<Section>, new: &Section, spreads: bool) -> Vec<Change> {
        let spreads = spreads && (new.label == old.what.label || !Section::is_letter(&new.label));
        let is_meant = |it: &&Over<Section>| {
            *it == old
                || (spreads && (&it.what.label, it.what.role) == (&old.what.label, old.what.role))
        };
        let renamed = |it: &Over<Section>| {
            Change::section(it.span.clone(), Section { number: it.what.number, ..new.clone() })
        };
        self.music.form.sections.iter().filter(is_meant).map(renamed).collect()
    }

    /// The section before it gives way, or follows. If either has nothing left, they are one.
    pub fn moving_start(&self, section: &Over<Section>, seconds: f64) -> Option<Change> {
        let before = self.section_at(section.span.start - 0.01)?;
        let seconds = seconds.clamp(before.span.start, section.span.end);
        match seconds - section.span.start {
            ..-0.01 => Some(Change::section(seconds..section.span.end, section.what.clone())),
            0.01.. => Some(Change::section(before.span.start..seconds, before.what.clone())),
            _ => None,
        }
    }

    /// Another of the same name.
    pub fn new_section(&self, like: Section) -> Section {
        let last = self.music.form.sections.iter().map(|it| it.what.number).max();
        Section { number: last.map_or(0, |number| number.wrapping_add(1)), ..like }
    }

    pub fn splitting(&self, seconds: f64) -> Option<Change> {
        let old = self.section_at(seconds).filter(|it| seconds > it.span.start + 0.5)?;
        Some(Change::section(seconds..old.span.end, self.new_section(old.what.clone())))
    }

    /// The time itself, where there are no bars.
    pub fn nearest_bar_line(&self, seconds: f64) -> f64 {
        let bar = self.bars().into_iter().find(|bar| bar.span.contains(&seconds));
        bar.map_or(seconds, |Cell { span, .. }| {
            if seconds < span.start.midpoint(span.end) { span.start } else { span.end }
        })
    }
}
