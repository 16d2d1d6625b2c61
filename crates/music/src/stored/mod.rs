//! A transcription as a project stores it: [`Table`]s of whole numbers. Times are in tenths of a
//! millisecond, velocities in thousandths, and log odds in hundredths. A later release may add
//! tables, columns and labels without a new version: this one passes over what it does not know.

mod letters;
mod rows;
mod table;

use std::collections::BTreeMap;

pub use rows::LATEST_SECONDS;
use rows::{Names, Row, seconds, span, span_ticks, ticks};
use serde::{Deserialize, Serialize};
use table::Table;

use super::{
    At, Bend, Change, Form, Instrument, Lane, Metre, Motif, Note, NotePrint, Over, PitchClass,
    Role, Section, Summary, Transcription,
};

/// Those of all the notes, one note after another. Each lies so many milliseconds after the last.
const BENDS: [&str; 2] = ["after_ms", "cents"];
const TIMES: [&str; 1] = ["start"];
const PRINTED: [&str; 2] = ["start", "midi"];
const DELETED: [&str; 3] = ["start", "drum", "midi"];

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct StoredTranscription {
    names: Names,
    tables: BTreeMap<String, Table>,
    #[serde(alias = "impressions")]
    summaries: Vec<StoredOver<Summary>>,
    leaders: Vec<StoredOver<Instrument>>,
    sections: Vec<StoredOver<Section>>,
    /// Each with its pitch classes and its occurrences.
    motifs: Vec<(Vec<usize>, Vec<[i64; 2]>)>,
    refrains: Vec<[i64; 2]>,
    preview: Option<[i64; 2]>,
    /// The levels of the columns whose times are in the tables of these names.
    sonogram: String,
    picture: [String; 2],
    strokes: String,
    note_prints: String,
    triads: String,
}

#[derive(Serialize, Deserialize)]
struct StoredOver<T> {
    span: [i64; 2],
    #[serde(flatten)]
    what: T,
}

fn stored_over<T: Clone>(lane: &[Over<T>]) -> Vec<StoredOver<T>> {
    lane.iter().map(|it| StoredOver { span: span_ticks(&it.span), what: it.what.clone() }).collect()
}

fn loaded_over<T: Clone>(stored: &[StoredOver<T>]) -> Lane<Over<T>> {
    stored.iter().map(|it| Over { span: span(it.span), what: it.what.clone() }).collect()
}

fn times<T>(lane: &[At<T>]) -> Table {
    Table::new(TIMES, lane.iter().map(|column| [ticks(column.seconds)]))
}

impl StoredTranscription {
    pub fn of(music: &Transcription) -> Self {
        let motif = |motif: &Motif| {
            let classes = motif.notes.iter().map(|class| class.index()).collect();
            (classes, motif.occurrences.iter().map(span_ticks).collect())
        };
        let mut stored = Self {
            summaries: stored_over(&music.summaries),
            leaders: stored_over(&music.leaders),
            sections: stored_over(&music.form.sections),
            motifs: music.form.motifs.iter().map(motif).collect(),
            refrains: music.form.refrains.iter().map(span_ticks).collect(),
            preview: music.form.preview.as_ref().map(span_ticks),
            sonogram: letters::of_sonogram(&music.sonogram),
            picture: letters::of_picture(&music.picture),
            strokes: letters::of_prints(music.strokes.iter().map(|it| &it.what)),
            triads: letters::of_prints(music.triads.iter().map(|it| &it.what)),
            note_prints: letters::of_prints(music.note_prints.iter().map(|it| &it.what.timbre)),
            ..Self::default()
        };
        stored.write("heard", music.heard.iter());
        stored.write("sounded", music.sounded.iter());
        stored.write("hits", music.hits.iter());
        stored.write("notes", music.notes.iter());
        stored.write("chords", music.chords.iter());
        stored.write("keys", music.keys.iter());
        stored.write("beats", music.beats.iter());
        stored.write("pulses", music.pulses.iter());
        stored.write("sounds", music.sounds.iter());
        stored.write("words", music.words.iter());
        stored.write("codes", music.codes.iter());
        let bends = music.notes.iter().flat_map(|note| {
            note.bends.iter().scan(0, |last_ms, bend| {
                let ms = (1e3 * f64::from(bend.seconds)).round() as i64;
                Some([ms - std::mem::replace(last_ms, ms), bend.cents.round() as i64])
            })
        });
        stored.tables.insert("bends".to_owned(), Table::new(BENDS, bends));
        stored.tables.insert("sonogram".to_owned(), times(&music.sonogram));
        stored.tables.insert("picture".to_owned(), times(&music.picture));
        stored.tables.insert("strokes".to_owned(), times(&music.strokes));
        stored.tables.insert("triads".to_owned(), times(&music.triads));
        let printed = music.note_prints.iter().map(|it| [ticks(it.seconds), it.what.midi.into()]);
        stored.tables.insert("note_prints".to_owned(), Table::new(PRINTED, printed));
        stored
    }

    pub fn load(&self) -> Transcription {
        let motif = |(classes, occurrences): &(Vec<usize>, Vec<[i64; 2]>)| Motif {
            notes: classes.iter().copied().map(PitchClass::new).collect(),
            occurrences: occurrences.iter().copied().map(span).collect(),
        };
        let mut music = Transcription {
            heard: self.read("heard").collect(),
            sounded: self.read("sounded").collect(),
            gaps: Default::default(),
            hits: self.read("hits").collect(),
            notes: self.notes(),
            strokes: self.prints("strokes", &self.strokes),
            triads: self.prints("triads", &self.triads),
            note_prints: self.note_prints(),
            chords: self.read("chords").collect(),
            keys: self.read("keys").collect(),
            beats: self.read("beats").collect(),
            pulses: self.read("pulses").collect(),
            leaders: loaded_over(&self.leaders),
            summaries: loaded_over(&self.summaries),
            form: Form {
                sections: self.sections(),
                motifs: self.motifs.iter().map(motif).collect(),
                refrains: self.refrains.iter().copied().map(span).collect(),
                preview: self.preview.map(span),
            },
            sounds: self.read("sounds").collect(),
            words: self.read("words").collect(),
            codes: self.read("codes").collect(),
            sonogram: letters::sonogram(self.rows("sonogram", TIMES), &self.sonogram),
            picture: letters::picture(self.rows("picture", TIMES), &self.picture),
        };
        // Version 1 kept no metre, which its beats still show.
        music.summaries.change_each(|Over { span, what }| {
            let counted = music.beats.starting_in(span).iter().map(|beat| beat.position).max();
            let metre = counted.map(|beats_per_bar| Metre { beats_per_bar, is_compound: false });
            what.metre = what.metre.or(metre.filter(|_| what.bpm.is_some()));
        });
        music
    }

    /// Version 1 kept the user's deletions among its tables.
    pub fn deletions(&self) -> impl Iterator<Item = Change> {
        self.rows("deleted", DELETED).filter_map(|[start, drum, midi]| {
            let seconds = seconds(start);
            Some(match drum {
                0 => Change::DeleteNote { seconds, midi: midi.clamp(0, 127) as u8 },
                _ => Change::DeleteHit { seconds, class: self.names.read(drum)? },
            })
        })
    }

    /// What was stored without sections has its refrains as choruses.
    fn sections(&self) -> Lane<Over<Section>> {
        let chorus = |(number, ticks): (u16, &[i64; 2])| {
            let what = Section { label: Section::letter(0), role: Some(Role::Chorus), number };
            Over { span: span(*ticks), what }
        };
        match self.sections.is_empty() {
            true => (0..u16::MAX).zip(&self.refrains).map(chorus).collect(),
            false => loaded_over(&self.sections),
        }
    }

    fn notes(&self) -> Lane<Note> {
        let mut bends = self.rows("bends", BENDS);
        let counts = self.rows("notes", ["bend_count"]).map(|[count]| count.max(0) as usize);
        let notes = self.read("notes").zip(counts.chain(std::iter::repeat(0)));
        let bent = notes.map(|(note, count): (Note, _)| {
            note.with_bends(bends.by_ref().take(count).scan(0.0, |seconds, [after_ms, cents]| {
                *seconds += after_ms.clamp(0, 3_600_000) as f64 / 1e3;
                Some(Bend { seconds: *seconds as f32, cents: cents.clamp(-2400, 2400) as f32 })
            }))
        });
        bent.collect()
    }

    fn prints<const LEN: usize>(&self, name: &str, text: &str) -> Lane<At<[u8; LEN]>> {
        let prints = self.rows(name, TIMES).zip(letters::prints(text));
        prints.map(|([start], what)| At { seconds: seconds(start), what }).collect()
    }

    fn note_prints(&self) -> Lane<At<NotePrint>> {
        let prints = self.rows("note_prints", PRINTED).zip(letters::prints(&self.note_prints));
        let print = |([start, midi], timbre): ([i64; 2], _)| At {
            seconds: seconds(start),
            what: NotePrint { midi: midi as u8, timbre },
        };
        prints.map(print).collect()
    }

    fn write<'a, const WIDTH: usize, T: Row<WIDTH> + 'a>(
        &mut self,
        name: &str,
        events: impl Iterator<Item = &'a T>,
    ) {
        let table = Table::new(T::COLUMNS, events.map(|event| event.stored(&mut self.names)));
        self.tables.insert(name.to_owned(), table);
    }

    fn read<const WIDTH: usize, T: Row<WIDTH>>(&self, name: &str) -> impl Iterator<Item = T> {
        self.rows(name, T::COLUMNS).filter_map(|row| T::loaded(row, &self.names))
    }

    fn rows<const WIDTH: usize>(
        &self,
        name: &str,
        columns: [&'static str; WIDTH],
    ) -> impl Iterator<Item = [i64; WIDTH]> {
        self.tables.get(name).into_iter().flat_map(move |table| table.rows(columns))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Chord, DrumClass};

    #[test]
    fn what_a_later_release_adds_is_passed_over() {
        let json = r#"{"names": ["snare", "cowbell", "C:13", "D:sus4"], "later": 1, "tables": {
            "hits": {"start": [5000, 5000], "drum": [1, 2], "articulation": [2, 0], "hand": [1, 2]},
            "chords": {"start": [0, 10000], "length": [10000, 10000], "label": [3, 4]},
            "slurs": {"note": [0]}}}"#;
        let music = serde_json::from_str::<StoredTranscription>(json).unwrap().load();
        let hits: Vec<_> = music.hits.iter().map(|hit| (hit.seconds, hit.class)).collect();
        assert_eq!(hits, [(0.5, DrumClass::Snare)]);
        let chords = [0.5, 1.5].map(|at| music.chords.at(at).copied().flatten());
        assert_eq!(chords, [None, Chord::parse("D:sus4")]);
    }
}
