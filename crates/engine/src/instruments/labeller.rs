//! Scores evidence against the labels in play: the catalogue, cut to a shortlist, and taught
//! sounds.

use trackglean_base::error::{Error, Result};
use trackglean_base::span::EVERYTHING;
use trackglean_dsp::vector::{self, sigmoid};

use super::ballots::Ballot;
use super::catalog::{self, CATALOG, INSTRUMENT_COUNT, PerInstrument};
use super::log::InstrumentLog;
use super::network::{EMBEDDING, Opinion};
use super::players::Sound;

/// The log probability of a label that is off the shortlist.
pub const EXCLUDED: f32 = -1e4;
/// No single opinion may rule a label out altogether.
const LEAST_LOG_PROBABILITY: f32 = -7.0;
/// A taught sound leads the catalogue from this cosine with its nearest window, or its nearest
/// note.
const EVEN_WINDOW_COSINE: f32 = 0.8;
const EVEN_NOTE_COSINE: f32 = 0.6;
/// Log odds per unit beyond those, and their limit.
const COSINE_WEIGHT: f32 = 30.0;
const GREATEST_LEAD: f32 = 4.0;

/// What today's models make of a taught sound.
#[derive(Clone)]
pub struct Examples {
    name: String,
    embeddings: Vec<[f32; EMBEDDING]>,
    sounds: Vec<Sound>,
}

impl Examples {
    /// `None` if the log holds no pitched sound.
    pub fn from_log(name: &str, log: &InstrumentLog) -> Option<Self> {
        let opinions = log.looks(&EVERYTHING).iter().filter_map(|look| look.opinion.as_ref());
        let embeddings: Vec<_> = opinions
            .filter(|opinion| opinion.pitched() > 0.5)
            .map(|opinion| opinion.embedding)
            .collect();
        let sounds: Vec<_> = log.ballots().within(&EVERYTHING).map(Ballot::sound).collect();
        (!embeddings.is_empty() && !sounds.is_empty()).then(|| Self {
            name: name.to_owned(),
            embeddings,
            sounds,
        })
    }

    /// Log odds of this sound against the best of the catalogue.
    fn window_lead(&self, embedding: &[f32; EMBEDDING]) -> f32 {
        lead(&self.embeddings, embedding, EVEN_WINDOW_COSINE)
    }

    fn note_lead(&self, sound: &Sound) -> f32 {
        lead(&self.sounds, sound, EVEN_NOTE_COSINE).max(-GREATEST_LEAD)
    }
}

fn lead<const LEN: usize>(examples: &[[f32; LEN]], heard: &[f32; LEN], even_cosine: f32) -> f32 {
    let nearest = examples.iter().map(|example| vector::cosine(example, heard)).fold(0.0, f32::max);
    (COSINE_WEIGHT * (nearest - even_cosine)).min(GREATEST_LEAD)
}

impl Opinion {
    /// The probability that some pitched instrument plays.
    pub fn pitched(&self) -> f32 {
        1.0 / (1.0
            + 1.0 / self.leading.iter().map(|odds| vector::exp(odds - self.unpitched)).sum::<f32>())
    }
}

/// Labels are numbered: the catalogue first, then the names that the user made up.
#[derive(Clone)]
pub struct Labeller {
    names: Vec<String>,
    allowed: Vec<bool>,
    taught: Vec<(usize, Examples)>,
}

impl Default for Labeller {
    fn default() -> Self {
        let names = CATALOG.iter().map(|entry| entry.name.to_owned()).collect();
        Self { names, allowed: vec![true; INSTRUMENT_COUNT], taught: Vec::new() }
    }
}

impl Labeller {
    pub fn add_taught(&mut self, examples: Examples) {
        let label =
            self.names.iter().position(|name| *name == examples.name).unwrap_or_else(|| {
                self.names.push(examples.name.clone());
                self.allowed.push(true);
                self.names.len() - 1
            });
        self.taught.push((label, examples));
    }

    /// An empty shortlist allows everything.
    pub fn set_shortlist(&mut self, shortlist: &[impl AsRef<str>]) -> Result<()> {
        let mut allowed = vec![shortlist.is_empty(); self.names.len()];
        for wanted in shortlist.iter().map(|name| name.as_ref().trim()) {
            let exact = self.names.iter().position(|name| name == wanted);
            let label = exact
                .or_else(|| catalog::index_of(&catalog::spelling(wanted)))
                .ok_or_else(|| {
                    Error::Invalid(format!(
                        "no instrument is called {wanted:?}; choose from {}",
                        self.names.join(", ")
                    ))
                })?;
            allowed[label] = true;
        }
        self.allowed = allowed;
        Ok(())
    }

    pub fn names(&self) -> &[String] {
        &self.names
    }

    pub fn allows(&self, label: usize) -> bool {
        self.allowed[label]
    }

    /// A name of the user's own is a family to itself.
    pub fn family(&self, label: usize) -> &str {
        CATALOG.get(label).map_or(&self.names[label], |entry| entry.family)
    }

    /// The log probability that each label leads in a window.
    pub fn window_scores(&self, opinion: &Opinion) -> Vec<f32> {
        self.scores(&opinion.leading, |examples| examples.window_lead(&opinion.embedding))
    }

    pub fn note_scores(&self, ballot: &Ballot) -> Vec<f32> {
        self.scores(&ballot.word.players, |examples| examples.note_lead(&ballot.sound()))
    }

    pub fn note_chances(&self, ballot: &Ballot) -> Vec<f32> {
        let mut chances = self.note_scores(ballot);
        vector::softmax(&mut chances);
        chances
    }

    /// Whether two are easily taken for each other: a family's members, of which the plucked ones
    /// are too unlike but for the guitars.
    pub fn are_kin(&self, a: usize, b: usize) -> bool {
        let is_guitar = |label: usize| self.names[label].ends_with("guitar");
        a == b
            || (self.family(a) == self.family(b)
                && (self.family(a) != "plucked" || (is_guitar(a) && is_guitar(b))))
    }

    /// The probability that each label is among the prominent ones. Where a taught sound is
    /// recognised, what the network would have called it is not a second instrument. What it hears
    /// off the shortlist goes to the likeliest that are on it, by their window `scores`.
    pub fn presence(&self, opinion: &Opinion, scores: &[f32]) -> Vec<f32> {
        let mut presence: Vec<f32> = opinion.present.iter().map(|&odds| sigmoid(odds)).collect();
        presence.resize(self.names.len(), 0.0);
        for (label, examples) in self.taught.iter().filter(|(label, _)| self.allowed[*label]) {
            let recognised = sigmoid(examples.window_lead(&opinion.embedding));
            let own = presence[*label].max(recognised);
            vector::scale(&mut presence, 1.0 - recognised);
            presence[*label] = own;
        }
        let excluded = presence.iter().zip(&self.allowed).filter(|(_, allowed)| !**allowed);
        let misnamed = excluded.map(|(chance, _)| *chance).fold(0.0, f32::max);
        let labels = presence.iter().zip(&self.allowed).zip(scores.iter().copied());
        let listed = |((own, &allowed), score): ((&f32, &bool), f32)| match allowed {
            true => own.max(misnamed * vector::exp(score).min(1.0)),
            false => 0.0,
        };
        labels.map(listed).collect()
    }

    fn scores(&self, log_odds: &PerInstrument<f32>, lead: impl Fn(&Examples) -> f32) -> Vec<f32> {
        let best = log_odds[vector::argmax(log_odds)];
        let mut scores = log_odds.to_vec();
        scores.resize(self.names.len(), best - 20.0);
        for (label, examples) in &self.taught {
            scores[*label] = scores[*label].max(best + lead(examples));
        }
        scores
            .iter_mut()
            .zip(&self.allowed)
            .filter(|(_, allowed)| !**allowed)
            .for_each(|(score, _)| *score = EXCLUDED);
        vector::softmax(&mut scores);
        let logs = scores.iter().zip(&self.allowed);
        logs.map(
            |(chance, &allowed)| {
                if allowed { (chance + LEAST_LOG_PROBABILITY.exp()).ln() } else { EXCLUDED }
            },
        )
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shortlist_forgives_spelling_and_names_a_mistake() {
        let mut labeller = Labeller::default();
        labeller.set_shortlist(&["Electric Guitar", " cello"]).unwrap();
        assert_eq!(labeller.allowed.iter().filter(|&&allowed| allowed).count(), 2);
        assert!(labeller.set_shortlist(&["kazoo"]).unwrap_err().to_string().contains("kazoo"));
    }
}
