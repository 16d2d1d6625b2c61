//! What the form network is told of each bar, and of each two.

use std::ops::Range;

use trackglean_dsp::statistics::{mean, quantile};
use trackglean_dsp::vector::{self, dot};
use trackglean_music::{DrumClass, Line, Motif, Note, Transcription, melody_of};

use super::Timeline;

pub const BAR_FEATURES: usize = 24;
pub const PAIR_FEATURES: usize = 16;
/// So many of a bar's features, from the first, say how it sounds.
const TEXTURE_FEATURES: usize = 15;
/// Taking off part of the song's mean removes the key, which every passage shares.
const KEY_SHARE: f32 = 0.7;
/// A last chorus is often a step or two higher.
const SHIFTS: [usize; 6] = [1, 2, 3, 9, 10, 11];
/// Where the bars were miscounted, a repeat lies so many beats off.
const SLIPS: [isize; 4] = [-2, -1, 1, 2];
/// A shift or a slip is judged over this many beats.
const PHRASE_BEATS: usize = 8;
const MOST: f32 = 3.9;

pub struct Features {
    pub bars: Vec<[f32; BAR_FEATURES]>,
    /// Row by row.
    pub pairs: Vec<[f32; PAIR_FEATURES]>,
}

/// One thing that is heard, with a row for each beat.
struct Strand {
    width: usize,
    values: Vec<f32>,
    /// The sum of squares before each row.
    powers: Vec<f32>,
}

impl Strand {
    fn new<const WIDTH: usize>(rows: &[[f32; WIDTH]]) -> Self {
        let powers = rows.iter().scan(0.0, |sum, row| {
            *sum += dot(row, row);
            Some(*sum)
        });
        let powers = std::iter::once(0.0).chain(powers).collect();
        Self { width: WIDTH, values: rows.as_flattened().to_vec(), powers }
    }

    /// The cosine between so many beats of this from one place, and of `other` from another.
    fn likeness(&self, own: usize, other: &Self, its: usize, beat_count: usize) -> f32 {
        let count = beat_count.min((self.powers.len() - 1).saturating_sub(own.max(its)));
        if count == 0 {
            return 0.0;
        }
        let power = |it: &Self, first: usize| it.powers[first + count] - it.powers[first] + 0.05;
        let len = count * self.width;
        dot(&self.values[own * self.width..][..len], &other.values[its * self.width..][..len])
            / (power(self, own) * power(other, its)).max(1e-3).sqrt()
    }
}

/// Two pitch-class profiles for each beat.
type Halves = [f32; 24];

/// What is played in each beat.
struct Playing {
    melody: Vec<Halves>,
    /// The starts of the melody's notes, by sixteenths.
    syllables: Vec<[f32; 4]>,
    /// The highest note that starts, which is the tune where no melody was told apart.
    top: Vec<Halves>,
    onsets: Vec<Halves>,
    bass: Vec<Halves>,
    /// The kick, the snare and the rest, by sixteenths.
    drums: Vec<[f32; 12]>,
}

impl Playing {
    fn of(music: &Transcription, timeline: &Timeline, beats: &Range<usize>) -> Self {
        let (sounds, count) = (&timeline.beats[beats.clone()], beats.len());
        // In steps of a beat, from the first.
        let place = |seconds: f64, steps: usize| {
            let beat = sounds.partition_point(|it| it.span.end <= seconds).min(count - 1);
            let Range { start, end } = sounds[beat].span;
            (steps as f64 * (beat as f64 + (seconds - start) / (end - start).max(0.01))) as f32
        };
        let step_at = |seconds: f64, steps: usize| {
            Some((place(seconds, steps) + 0.4) as usize).filter(|step| *step < steps * count)
        };
        let [mut melody, mut top, mut onsets, mut bass] = [(); 4].map(|()| vec![[0.0; 24]; count]);
        let (mut syllables, mut drums) = (vec![[0.0; 4]; count], vec![[0.0; 12]; count]);
        let mut highest = vec![0; 2 * count];
        let span = sounds[0].span.start - 0.05..sounds[count - 1].span.end;
        for note in music.notes.starting_in(&span).iter().filter(|it| it.counts()) {
            let class = usize::from(note.midi % 12);
            if let Some(half) = step_at(note.span.start, 2) {
                onsets.as_flattened_mut()[12 * half + class] = 1.0;
                highest[half] = note.midi.max(highest[half]);
            }
            let line = match note.line {
                Some(Line::Lead) => &mut melody,
                Some(Line::Bass) => &mut bass,
                _ => continue,
            };
            let [from, to] = [note.span.start, note.span.end].map(|it| place(it, 2).max(0.0));
            for half in from as usize..(to.ceil() as usize).min(2 * count) {
                let held = to.min(half as f32 + 1.0) - from.max(half as f32);
                let cell = &mut line.as_flattened_mut()[12 * half + class];
                *cell = (*cell + held).min(1.0);
            }
            if let Some(step) =
                step_at(note.span.start, 4).filter(|_| note.line == Some(Line::Lead))
            {
                syllables.as_flattened_mut()[step] = 1.0;
            }
        }
        for (half, midi) in highest.into_iter().enumerate().filter(|(_, midi)| *midi > 0) {
            top.as_flattened_mut()[12 * half + usize::from(midi % 12)] = 1.0;
        }
        for hit in music.hits.starting_in(&span).iter().filter(|it| it.counts()) {
            if let Some(step) = step_at(hit.seconds, 4) {
                let row = (hit.class as usize).min(2);
                drums[step / 4][4 * row + step % 4] = if row == 2 { 0.6 } else { 1.0 };
            }
        }
        Self { melody, syllables, top, onsets, bass, drums }
    }
}

fn harmony(timeline: &Timeline, beats: &Range<usize>) -> Vec<Halves> {
    let halves = timeline.beats[beats.clone()].iter().flat_map(|beat| beat.halves.map(unit));
    let halves = Vec::from_iter(halves);
    let usual: [f32; 12] = std::array::from_fn(|class| mean(halves.iter().map(|half| half[class])));
    let keyless = |half: &[f32; 12]| {
        let pitched = f32::from(*half != [0.0; 12]);
        unit(std::array::from_fn(|class| pitched * (half[class] - KEY_SHARE * usual[class])))
    };
    Vec::from_iter(halves.iter().flat_map(keyless)).as_chunks().0.to_vec()
}

/// Centred, and of length one unless it is flat.
fn unit(values: [f32; 12]) -> [f32; 12] {
    let centre = mean(values);
    let centred = values.map(|value| value - centre);
    let length = dot(&centred, &centred).sqrt().max(1e-6);
    centred.map(|value| value / length)
}

impl Features {
    pub fn of(
        music: &Transcription,
        timeline: &Timeline,
        motifs: &[Motif],
        bars: Range<usize>,
    ) -> Self {
        let spans = Vec::from_iter(bars.clone().map(|bar| timeline.seconds(&(bar..bar + 1))));
        let bars = &timeline.bars[bars];
        // One bit for each motif that begins in the bar.
        let marks = Vec::from_iter(spans.iter().map(|span| {
            let has = |motif: &Motif| motif.occurrences.iter().any(|it| span.contains(&it.start));
            motifs.iter().take(32).fold(0u32, |bits, motif| bits << 1 | u32::from(has(motif)))
        }));
        let music = &with_melody(music, &(spans[0].start..spans[spans.len() - 1].end));
        let own = bar_features(music, timeline, bars, &marks);
        Self { pairs: pair_features(music, timeline, bars, &own, &marks), bars: own }
    }
}

/// The notes and hits around a span, with some notes taken for the lead if none are.
fn with_melody(music: &Transcription, span: &Range<f64>) -> Transcription {
    let span = &(span.start - 5.0..span.end);
    let notes = Vec::from_iter(music.notes.starting_in(span).iter().filter(|it| it.counts()));
    let mut melody = melody_of(&notes).into_iter().peekable();
    let marked = notes.iter().map(|&note| {
        let lead = melody.next_if(|it| std::ptr::eq(*it, note)).map(|_| Line::Lead);
        Note { line: lead.or(note.line), ..note.clone() }
    });
    let hits = music.hits.starting_in(span).iter().copied().collect();
    Transcription { notes: marked.collect(), hits, ..Transcription::default() }
}

fn bar_features(
    music: &Transcription,
    timeline: &Timeline,
    bars: &[Range<usize>],
    marks: &[u32],
) -> Vec<[f32; BAR_FEATURES]> {
    let usual_beats = quantile(bars.iter().map(|bar| bar.len() as f32), 0.5);
    let rows = bars.iter().zip(marks).map(|(bar, marks)| {
        let beats = &timeline.beats[bar.clone()];
        let Range { start, end } = beats[0].span.start..beats[beats.len() - 1].span.end;
        let (seconds, middle) = ((end - start).max(0.1) as f32, start.midpoint(end));
        let notes =
            music.notes.starting_in(&(start - 0.05..end - 0.05)).iter().filter(|it| it.counts());
        let lead = notes.clone().filter(|note| note.line == Some(Line::Lead));
        let held = |test: &dyn Fn(&Note) -> bool, from: f64| {
            let near = music
                .notes
                .starting_in(&(from - 4.0..end))
                .iter()
                .filter(|it| it.counts() && test(it));
            let held_seconds: f64 =
                near.map(|it| (it.span.end.min(end) - it.span.start.max(from)).max(0.0)).sum();
            2.0 * (held_seconds / (end - from).max(0.05)).min(1.0) as f32
        };
        let is_lead = |note: &Note| note.line == Some(Line::Lead);
        let struck = |classes: &[DrumClass], span: Range<f64>| {
            let hits = music.hits.starting_in(&(span.start - 0.05..span.end - 0.05)).iter();
            hits.filter(|it| it.counts() && classes.contains(&it.class)).count() as f32
        };
        let rate = |count: f32| (1.0 + count / seconds).ln();
        let [kick, snare, hihat, tom, cymbal] =
            DrumClass::ALL.map(|it| rate(struck(&[it], start..end)));
        let fill = [start..middle, middle..end]
            .map(|half| struck(&[DrumClass::Snare, DrumClass::Tom], half));
        let pitch =
            |notes: &mut dyn Iterator<Item = &Note>| mean(notes.map(|it| f32::from(it.midi)));
        [
            mean(beats.iter().map(|it| it.level_db)),
            mean(beats.iter().map(|it| it.brightness_db)),
            pitch(&mut lead.clone()),
            pitch(&mut notes.clone()),
            rate(notes.clone().count() as f32),
            rate(lead.clone().count() as f32),
            held(&is_lead, start),
            held(&|it| is_lead(it) && it.instrument.as_deref() == Some("voice"), start),
            held(&|it| it.line == Some(Line::Bass), start),
            kick,
            snare,
            hihat,
            tom,
            cymbal,
            mean(beats.iter().flat_map(|it| it.halves).map(|half| f32::from(half != [0.0; 12]))),
            held(&is_lead, middle),
            struck(&[DrumClass::Cymbal], start..start + 0.15).min(1.0),
            0.4 * (fill[1] - fill[0]),
            (-(start - timeline.span.start) / 20.0).exp() as f32 * 2.0,
            (-(timeline.span.end - end) / 20.0).exp() as f32 * 2.0,
            (seconds / 2.0).log2(),
            f32::from(bar.len() as f32 != usual_beats),
            0.5 * marks.count_ones() as f32,
            (bars.len() as f32 / 64.0).log2(),
        ]
    });
    let mut rows = Vec::from_iter(rows);
    // Levels and pitches count from the song's usual ones. A pitch of zero is none.
    for (place, step) in [4.0, 4.0, 4.0, 4.0, 0.4].into_iter().enumerate() {
        let is_known = |value: &f32| *value != 0.0 || !(2..4).contains(&place);
        let usual = quantile(rows.iter().map(|row| row[place]).filter(is_known), 0.5);
        let known = rows.iter_mut().map(|row| &mut row[place]).filter(|value| is_known(value));
        known.for_each(|value| *value = (*value - usual) / step);
    }
    rows.iter().map(|row| row.map(|value| value.clamp(-MOST, MOST))).collect()
}

fn pair_features(
    music: &Transcription,
    timeline: &Timeline,
    bars: &[Range<usize>],
    own: &[[f32; BAR_FEATURES]],
    marks: &[u32],
) -> Vec<[f32; PAIR_FEATURES]> {
    let (count, beats) = (bars.len(), bars[0].start..bars[bars.len() - 1].end);
    let (playing, harmony) = (Playing::of(music, timeline, &beats), harmony(timeline, &beats));
    let strands = [
        Strand::new(&harmony),
        Strand::new(&playing.melody),
        Strand::new(&playing.onsets),
        Strand::new(&playing.syllables),
        Strand::new(&playing.top),
        Strand::new(&playing.bass),
        Strand::new(&playing.drums),
    ];
    let mut tune = harmony;
    vector::add_scaled(tune.as_flattened_mut(), playing.melody.as_flattened(), 0.7);
    let shifted = SHIFTS.map(|shift| {
        let row = |row: &Halves| -> Halves {
            std::array::from_fn(|n| row[n / 12 * 12 + (n + shift) % 12])
        };
        Strand::new(&Vec::from_iter(tune.iter().map(row)))
    });
    let (tune, mut pairs) = (Strand::new(&tune), vec![[0.0; PAIR_FEATURES]; count * count]);
    for (row, column) in (0..count).flat_map(|row| (row..count).map(move |column| (row, column))) {
        let [here, there] = [row, column].map(|bar| bars[bar].start - beats.start);
        let (len, mut pair) = (bars[row].len().min(bars[column].len()), [0.0; PAIR_FEATURES]);
        for (value, strand) in pair.iter_mut().zip(&strands) {
            *value = 2.0 * strand.likeness(here, strand, there, len);
        }
        let straight = tune.likeness(here, &tune, there, PHRASE_BEATS);
        let slipped = SLIPS.iter().filter_map(|slip| there.checked_add_signed(*slip));
        let slipped = slipped.map(|there| tune.likeness(here, &tune, there, PHRASE_BEATS));
        let moved = shifted.iter().map(|other| tune.likeness(here, other, there, PHRASE_BEATS));
        let apart = own[row].iter().zip(&own[column]).take(TEXTURE_FEATURES);
        pair[10..].copy_from_slice(&[
            3.0 * slipped.fold(straight, f32::max).max(0.0).powi(2),
            3.0 * moved.fold(straight, f32::max).max(0.0).powi(2),
            3.0 * (-2.0 * mean(apart.map(|(a, b)| (a - b).abs()))).exp(),
            ((marks[row] & marks[column]).count_ones() as f32).min(2.0),
            (-((column - row) as f32) / 8.0).exp() * 2.0,
            f32::from((column - row) % 4 == 0),
        ]);
        (pairs[row * count + column], pairs[column * count + row]) = (pair, pair);
    }
    // The first three once more, against what is usual in this song.
    for place in 0..3 {
        let usual = mean(pairs.iter().map(|pair| pair[place]));
        let spread = mean(pairs.iter().map(|pair| (pair[place] - usual).powi(2))).sqrt() + 0.05;
        pairs
            .iter_mut()
            .for_each(|it| it[7 + place] = (0.6 * (it[place] - usual) / spread).clamp(-MOST, MOST));
    }
    pairs
}
