use std::collections::VecDeque;

use trackglean_dsp::{FRAME_SECONDS, Spectra, peak, vector};
use trackglean_music::{Articulation, CLASS_COUNT, PerClass};

use super::articulation::{self, ClassSounds, sound_chances, sounds_of};
use super::company;
use super::features::{BAND_COUNT, BandLevels, DrumFeatures};
use super::matcher::{self, RISE_FRAMES, SEED_TEMPLATES, Templates, UnaidedMatcher};
use super::network::{ALIGNED_DELAY_FRAMES, DrumNetwork, HeadOutput, SETTLED_DELAY_FRAMES};
use super::velocity::HardStrokes;
use crate::Timing;

/// Two hits on one drum are at least this far apart.
pub const SHORTEST_GAP_FRAMES: f32 = 3.5;
/// With the resampler's delay, an older attack would leave more than 25 ms late.
const OLDEST_TRIGGER_FRAMES: f32 = 2.3;
/// A younger attack can wait for the next frame, so it must be clearer to fire now.
const PATIENT_UNDER_FRAMES: f32 = 1.15;
const PAST_FRAMES: usize = SETTLED_DELAY_FRAMES + 1;
/// Log odds needed to send a hit, and how much more before its attack has been heard out. The first
/// is even odds; the second is a judgement, as is the next.
const TRIGGER_LOG_ODDS: f32 = 0.0;
const HASTE_LOG_ODDS: f32 = 1.5;
/// The network has heard more by then, so templates count for less.
const ALIGNED_TEMPLATE_WEIGHT: f32 = 0.5;

#[derive(Clone, Copy)]
pub struct DrumSettings {
    /// Whether to look for drums at all.
    pub enabled: bool,
    pub network: bool,
    pub matcher: bool,
    pub timing: Timing,
    /// Log odds added to every hit of the class.
    pub bias: PerClass<f32>,
    /// The user has said that drums play, so a lone hit needs no company.
    pub drums_promised: bool,
}

/// What one head makes of one class in one frame.
#[derive(Clone, Copy)]
pub struct Reading {
    pub log_odds: f32,
    /// The attack's place, from the middle of the frame.
    pub offset_frames: f32,
    pub log_level: f32,
    /// The chance of each of the class's sounds.
    pub sounds: ClassSounds,
}

impl Default for Reading {
    fn default() -> Self {
        Self { log_odds: -20.0, offset_frames: 0.0, log_level: -20.0, sounds: [0.0; 3] }
    }
}

#[derive(Clone, Copy)]
pub struct LiveHit {
    /// How long before the end of this frame it sounded.
    pub age_seconds: f32,
    pub velocity: f32,
    pub articulation: Option<Articulation>,
    /// Without the user's sensitivity.
    pub log_odds: f32,
}

#[derive(Clone, Copy)]
pub struct DrumFrame {
    pub levels: BandLevels,
    /// Of this frame, of the one 80 ms ago, and of the one 320 ms ago.
    pub trigger: PerClass<Reading>,
    pub aligned: PerClass<Reading>,
    pub settled: PerClass<Reading>,
    /// Decided now. They depend on when templates came back, so the final pass never reads them.
    pub live: PerClass<Option<LiveHit>>,
}

impl Default for DrumFrame {
    fn default() -> Self {
        let silence = PerClass::default();
        Self {
            levels: [0.0; BAND_COUNT],
            trigger: silence,
            aligned: silence,
            settled: silence,
            live: [None; CLASS_COUNT],
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Past {
    log_reference: f32,
    template_evidence: PerClass<f32>,
    aligned: PerClass<Reading>,
    unaided: PerClass<Reading>,
}

pub struct DrumDetector {
    features: DrumFeatures,
    network: DrumNetwork,
    unaided: UnaidedMatcher,
    templates: Templates,
    /// Of the frames that have been heard and not yet decided, oldest first.
    log_references: VecDeque<f32>,
    /// Newest first.
    past: VecDeque<Past>,
    past_levels: [BandLevels; RISE_FRAMES],
    /// The age of each class's last live hit, in frames.
    last_hit_age: PerClass<f32>,
    /// From 0 to 1: how surely and how lately any drum was heard.
    company: f32,
    hard_strokes: HardStrokes,
}

impl DrumDetector {
    /// It may hear `turn_frames` before it decides on the first.
    pub fn new(spectra: &Spectra, turn_frames: usize) -> Self {
        Self {
            features: DrumFeatures::new(spectra),
            network: DrumNetwork::new(turn_frames),
            unaided: UnaidedMatcher::default(),
            templates: *SEED_TEMPLATES,
            log_references: VecDeque::with_capacity(turn_frames),
            past: [Past::default(); PAST_FRAMES].into(),
            past_levels: [[0.0; BAND_COUNT]; RISE_FRAMES],
            last_hit_age: [f32::MAX; CLASS_COUNT],
            company: 0.0,
            hard_strokes: HardStrokes::default(),
        }
    }

    pub fn reset(&mut self) {
        self.features.reset();
        self.network.reset();
        self.unaided = UnaidedMatcher::default();
        self.templates = *SEED_TEMPLATES;
        self.log_references.clear();
        self.past.iter_mut().for_each(|past| *past = Past::default());
        self.past_levels = [[0.0; BAND_COUNT]; RISE_FRAMES];
        (self.last_hit_age, self.company) = ([f32::MAX; CLASS_COUNT], 0.0);
        self.hard_strokes = HardStrokes::default();
    }

    pub fn set_templates(&mut self, templates: &Templates) {
        self.templates = *templates;
    }

    /// Begins a frame, which [`Self::decide`] must end with the same settings.
    pub fn hear(&mut self, spectra: &Spectra, settings: &DrumSettings, frame: &mut DrumFrame) {
        self.features.update(spectra);
        *frame = DrumFrame { levels: *self.features.levels(), ..DrumFrame::default() };
        self.log_references.push_back(vector::ln(self.features.reference_level()));
        if settings.enabled && settings.network {
            self.network.hear(&self.features.bands, &self.features.envelope);
        }
    }

    /// Ends the oldest frame that has been begun.
    pub fn decide(&mut self, settings: &DrumSettings, frame: &mut DrumFrame) {
        let rise = matcher::rise(&self.past_levels[RISE_FRAMES - 1], &frame.levels);
        self.past_levels.rotate_right(1);
        self.past_levels[0] = frame.levels;
        self.past.rotate_right(1);
        let log_reference = self.log_references.pop_front().unwrap_or_default();
        self.past[0] = Past { log_reference, ..Past::default() };
        if !settings.enabled {
            return;
        }
        if settings.matcher {
            self.past[0].template_evidence =
                self.templates.each_ref().map(|template| template.evidence(&rise));
        }
        [frame.trigger, frame.aligned, frame.settled] =
            if settings.network { self.read_network() } else { self.read_seeds(&rise) };
        self.past[0].aligned = frame.aligned;
        let surest = frame.settled.iter().map(|it| it.log_odds).fold(f32::MIN, f32::max);
        let fading = (FRAME_SECONDS / company::REACH_SECONDS) as f32;
        self.company = (self.company - fading).max(company::of(surest));
        let needs_company = settings.network && !settings.drums_promised;
        let doubt = f32::from(needs_company) * company::doubt(self.company);
        for class in 0..CLASS_COUNT {
            self.last_hit_age[class] += 1.0;
            let bias = settings.bias[class] - doubt;
            let hit = match settings.timing {
                Timing::Trigger => self.triggered(class, frame.trigger[class], bias),
                Timing::Aligned => self.aligned(class, bias),
            };
            frame.live[class] =
                hit.and_then(|(age_frames, reading)| self.fire(class, age_frames, reading));
        }
    }

    fn read_network(&mut self) -> [PerClass<Reading>; 3] {
        let [trigger, aligned, settled] = self.network.say();
        let readings = |HeadOutput { hits: [odds, times, levels], sounds },
                        delay_frames: usize,
                        offset: fn(f32) -> f32| {
            std::array::from_fn(|class| Reading {
                log_odds: odds[class],
                offset_frames: offset(times[class]),
                log_level: 2.0 * levels[class] + self.past[delay_frames].log_reference,
                sounds: sound_chances(class, &sounds[sounds_of(class)]),
            })
        };
        // The trigger gives the attack's age at the frame's end, less a frame and a half.
        [
            readings(trigger, 0, |age| (-1.0 - age).min(0.5)),
            readings(aligned, ALIGNED_DELAY_FRAMES, |offset| offset.clamp(-1.5, 1.5)),
            readings(settled, SETTLED_DELAY_FRAMES, |offset| offset.clamp(-1.5, 1.5)),
        ]
    }

    fn read_seeds(&mut self, rise: &matcher::Rise) -> [PerClass<Reading>; 3] {
        let now = self.unaided.judge(rise).map(|(log_odds, log_level)| Reading {
            log_odds,
            offset_frames: -1.0,
            log_level,
            ..Reading::default()
        });
        self.past[0].unaided = now;
        let of_frame = |delay_frames: usize| {
            self.past[delay_frames - 1]
                .unaided
                .map(|reading| Reading { offset_frames: -0.5, ..reading })
        };
        [now, of_frame(ALIGNED_DELAY_FRAMES), of_frame(SETTLED_DELAY_FRAMES)]
    }

    /// The attack's age in frames and its reading, if there is one to send now.
    fn triggered(&self, class: usize, reading: Reading, bias: f32) -> Option<(f32, Reading)> {
        let age_frames = 0.5 - reading.offset_frames;
        let threshold =
            TRIGGER_LOG_ODDS + if age_frames < PATIENT_UNDER_FRAMES { HASTE_LOG_ODDS } else { 0.0 };
        let log_odds = reading.log_odds + bias + self.past[0].template_evidence[class];
        (log_odds > threshold && age_frames <= OLDEST_TRIGGER_FRAMES)
            .then_some((age_frames, reading))
    }

    /// Looks two frames further back than the head does, to see a peak from both sides.
    fn aligned(&self, class: usize, bias: f32) -> Option<(f32, Reading)> {
        const AGE_FRAMES: usize = ALIGNED_DELAY_FRAMES + 2;
        let reading = self.past[2].aligned[class];
        let is_peak =
            self.past.range(..5).all(|past| past.aligned[class].log_odds <= reading.log_odds);
        let evidence = ALIGNED_TEMPLATE_WEIGHT * self.past[AGE_FRAMES - 1].template_evidence[class];
        (is_peak && reading.log_odds + bias + evidence > 0.0)
            .then_some((AGE_FRAMES as f32 + 0.5 - reading.offset_frames, reading))
    }

    fn fire(&mut self, class: usize, age_frames: f32, reading: Reading) -> Option<LiveHit> {
        let Reading { log_odds, log_level, sounds, .. } = reading;
        if self.last_hit_age[class] - age_frames < SHORTEST_GAP_FRAMES {
            return None;
        }
        self.last_hit_age[class] = age_frames;
        self.hard_strokes.follow(class, log_level);
        Some(LiveHit {
            age_seconds: age_frames * FRAME_SECONDS as f32,
            velocity: self.hard_strokes.velocity(class, log_level),
            // In doubt, the class's own note is the least wrong.
            articulation: articulation::likeliest(class, &sounds).filter(|_| peak(&sounds) >= 0.5),
            log_odds,
        })
    }
}
