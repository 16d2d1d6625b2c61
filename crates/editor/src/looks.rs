//! What each track is called and looks like. Each has a sign, so that none is told by colour alone.

use std::f32::consts::TAU;

use egui::{Color32, Mesh, Pos2, Vec2};
use trackglean_music::{
    Articulation, DrumClass, Key, Line, PitchClass, Role, Score, Section, Track,
};

use super::theme::{AMBER, MUTED, TEXT, instrument_colour, title, with_signs};

const MELODY_COLOUR: Color32 = Color32::from_rgb(0xe5, 0x8f, 0xc0);
const CHORD_COLOUR: Color32 = Color32::from_rgb(0xb9, 0xc6, 0xdd);
/// Triangles that point up, down and right, a diamond, a triangle to the left, and a pentagon.
const INSTRUMENT_SIGNS: [Sign; 6] =
    [Sign(3, 0.75), Sign(3, 0.25), Sign(3, 0.0), Sign(4, 0.0), Sign(3, 0.5), Sign(5, 0.75)];

/// A regular polygon: its corners, and the turns from the right to the first of them.
#[derive(Clone, Copy)]
pub struct Sign(u32, f32);

impl Sign {
    pub fn add_to(self, mesh: &mut Mesh, centre: Pos2, radius: f32, colour: Color32) {
        let (Self(corners, turns), first) = (self, mesh.vertices.len() as u32);
        let radius = if corners > 6 { 0.85 * radius } else { radius };
        for corner in 0..corners {
            let angle = TAU * (turns + corner as f32 / corners as f32);
            mesh.colored_vertex(centre + radius * Vec2::angled(angle), colour);
        }
        (2..corners).for_each(|it| mesh.add_triangle(first, first + it - 1, first + it));
    }
}

#[derive(Clone, Copy)]
pub struct Look {
    pub colour: Color32,
    pub sign: Option<Sign>,
}

/// `tracks` are all that the score has.
pub fn look(track: &Track, tracks: &[Track], score: &Score) -> Look {
    // A line has its player's colour, unless that is another track's.
    let line_colour = |line: Line, usual: Color32| {
        let is_free = |name: &&std::sync::Arc<str>| {
            let is_bass_s =
                line == Line::Lead && score.player(&Track::Line(Line::Bass)) == Some(name);
            score.summary().is_sure_of(name)
                && !is_bass_s
                && !tracks.contains(&Track::Instrument((*name).clone()))
        };
        score.player(track).filter(is_free).map_or(usual, |name| instrument_colour(name))
    };
    let (colour, sign) = match track {
        Track::Line(Line::Bass) => (line_colour(Line::Bass, AMBER), Some(Sign(4, 0.125))),
        Track::Line(line) => (line_colour(*line, MELODY_COLOUR), Some(Sign(12, 0.0))),
        Track::Instrument(name) => {
            let before = tracks.iter().take_while(|other| *other != track);
            let place = before.filter(|other| matches!(other, Track::Instrument(_))).count();
            (instrument_colour(name), Some(INSTRUMENT_SIGNS[place % INSTRUMENT_SIGNS.len()]))
        }
        Track::Other => (MUTED, None),
        Track::Chords => (CHORD_COLOUR, None),
        Track::Drums | Track::Drum(_) => (TEXT, None),
    };
    Look { colour, sign }
}

pub fn track_name(track: &Track) -> String {
    match track {
        Track::Drum(class) => drum_name(*class).to_owned(),
        _ => title(track.name()),
    }
}

pub fn drum_name(class: DrumClass) -> &'static str {
    ["Kick", "Snare", "Hi-hat", "Tom", "Cymbal"][class as usize]
}

/// Such as `Hi-hat (open)`.
pub fn stroke_name(class: DrumClass, articulation: Option<Articulation>) -> String {
    let kind = articulation.map(|kind| format!(" ({})", kind.name().replace('-', " ")));
    format!("{}{}", drum_name(class), kind.unwrap_or_default())
}

/// Middle C is `C4`.
pub fn note_name(midi: u8, key: Option<Key>) -> String {
    let class = with_signs(&Key::spell(key, PitchClass::new(midi.into())));
    format!("{class}{}", i32::from(midi / 12) - 1).replace('-', "−")
}

/// The same music has the same, and a chorus stands out.
pub fn section_colour(section: &Section) -> Color32 {
    const COLOURS: [Color32; 5] = [
        Color32::from_rgb(0x6f, 0xb8, 0xe6),
        Color32::from_rgb(0x5c, 0xc9, 0xa7),
        Color32::from_rgb(0xb0, 0x9f, 0xf5),
        Color32::from_rgb(0xe5, 0x8f, 0xc0),
        Color32::from_rgb(0xa9, 0xb4, 0xc6),
    ];
    match section.role {
        Some(Role::Chorus) => AMBER,
        _ => COLOURS[section.label.bytes().map(usize::from).sum::<usize>() % COLOURS.len()],
    }
}
