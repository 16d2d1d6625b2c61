//! The files in this folder, compiled in. `docs/training.md` gives the command that rebuilds each.

/// As Ogg Vorbis.
pub static DEMO_SONG: &[u8] = include_bytes!("demo.ogg");

pub static ALIKE_CHORDS_MODEL: &[u8] = include_bytes!("alike_chords.model");
pub static ALIKE_HITS_MODEL: &[u8] = include_bytes!("alike_hits.model");
pub static ALIKE_PLAYERS_MODEL: &[u8] = include_bytes!("alike_players.model");
pub static BARS_MODEL: &[u8] = include_bytes!("bars.model");
pub static BEATS_MODEL: &[u8] = include_bytes!("beats.model");
pub static CALIBRATION_MODEL: &[u8] = include_bytes!("calibration.model");
pub static CLOSE_MIC_MODEL: &[u8] = include_bytes!("close_mic.model");
pub static DRUMS_MODEL: &[u8] = include_bytes!("drums.model");
pub static FOLLOWER_MODEL: &[u8] = include_bytes!("follower.model");
pub static FORM_MODEL: &[u8] = include_bytes!("form.model");
pub static HARMONY_MODEL: &[u8] = include_bytes!("harmony.model");
pub static INSTRUMENTS_MODEL: &[u8] = include_bytes!("instruments.model");
pub static JUDGE_MODEL: &[u8] = include_bytes!("judge.model");
pub static MELODY_MODEL: &[u8] = include_bytes!("melody.model");
pub static NOTES_MODEL: &[u8] = include_bytes!("notes.model");
pub static PLAYERS_MODEL: &[u8] = include_bytes!("players.model");
pub static SHOTS_MODEL: &[u8] = include_bytes!("shots.model");
pub static SVM_MODEL: &[u8] = include_bytes!("svm.model");

/// As JSON.
pub static REFERENCE_PATTERN: &str = include_str!("reference_pattern.json");
/// As JSON.
pub static SEED_TEMPLATES: &str = include_str!("seed_templates.json");

pub static FONT_REGULAR: &[u8] = include_bytes!("fonts/text-regular.otf");
pub static FONT_SEMIBOLD: &[u8] = include_bytes!("fonts/text-semibold.otf");
pub static FONT_SIGNS: &[u8] = include_bytes!("fonts/signs.ttf");
