//! From single notes to parts. Each note's ballot is a guess of its own; here notes that belong
//! together come to one player, and the bass line and the lead are picked out, one note at a time.

mod consensus;
mod echoes;
mod habits;
mod joining;
mod lines;
mod singer;

use std::sync::Arc;

use trackglean_dsp::vector::{self, sigmoid};
use trackglean_music::{Bend, Line, Note, catalog};

use crate::instruments::ballots::{Ballot, Ballots};
use crate::instruments::{Verdict, Votes};
use crate::melody::SungNote;
use crate::notes::{Contours, HeardNote, velocity};

// The weights and costs here and in the modules beneath were tried on the left-out bands. Where
// those score alike, the development recordings chose.

/// A note is dropped when the players network gives it less than this chance of being played.
const LEAST_PLAYED_CHANCE: f32 = 0.3;
/// How far a player's confidence over the whole span counts for each of its notes.
const PRIOR_WEIGHT: f32 = 0.5;
/// Whatever these seem to bend is another's partials, if they are more likely than not to play.
const FIXED_PITCH: [&str; 5] = ["piano", "electric-piano", "harp", "organ", "mallets"];

/// A note whose player has been settled.
struct PartNote {
    note: HeardNote,
    label: Option<usize>,
    line: Option<Line>,
    bends: Vec<Bend>,
}

/// A note while its player is being settled.
struct Member<'a> {
    note: HeardNote,
    bends: Vec<Bend>,
    ballot: Option<&'a Ballot>,
    /// The log chance of each of the [`Cast`]'s players.
    scores: Vec<f32>,
    line: Option<Line>,
}

/// Who may be given notes, and what is known of the notes.
pub struct Cast<'a> {
    pub ballots: &'a Ballots,
    pub contours: &'a Contours,
    pub votes: &'a Votes,
    pub ranking: &'a [Verdict],
    pub has_kit: bool,
}

impl Cast<'_> {
    /// The final pass over the two networks' notes, which are in order of their starts.
    pub fn parts(&self, mut notes: Vec<HeardNote>, sung: &[SungNote]) -> Vec<Note> {
        notes.retain(|note| {
            let ballot = self.ballots.of(note);
            ballot.is_none_or(|ballot| sigmoid(ballot.word.played) > LEAST_PLAYED_CHANCE)
        });
        let notes = echoes::without_echoes(&notes);
        let (players, mut members) =
            self.members(joining::join_restruck(notes, self.ballots, self.contours));
        consensus::agree(&mut members);
        lines::pick_out(&mut members);
        for Member { scores, line, .. } in &mut members {
            let favours =
                players.iter().map(|player| habits::favour(player.label, *line, self.has_kit));
            scores.iter_mut().zip(favours).for_each(|(score, favour)| *score += favour);
        }
        Line::ALL.into_iter().for_each(|line| lines::keep_player(&mut members, line));
        let mut notes = part_notes(&players, members);
        Line::ALL.into_iter().for_each(|line| lines::end_at_next(&mut notes, line));
        joining::follow_falls(&mut notes);
        if let Some(voice) = players.iter().find(|it| Some(it.label) == catalog::index_of("voice"))
        {
            singer::take_lead(&mut notes, sung, voice);
        }
        for label in players.iter().map(|player| Some(player.label)).chain([None]) {
            let own = notes.iter().filter(|it| it.label == label).map(|it| it.note);
            let velocities = velocity::in_hindsight(&own.collect::<Vec<_>>());
            let part = notes.iter_mut().filter(|it| it.label == label);
            part.zip(velocities).for_each(|(it, velocity)| it.note.velocity = velocity);
        }
        self.finished(notes)
    }

    /// Names the notes' players, and changes nothing else.
    pub fn labelled(&self, notes: Vec<HeardNote>) -> Vec<Note> {
        let notes = notes.into_iter().map(|note| (note, self.contours.bends(&note)));
        let (players, members) = self.members(notes.collect());
        self.finished(part_notes(&players, members))
    }

    /// Without the bends that lie beyond their notes.
    fn finished(&self, notes: Vec<PartNote>) -> Vec<Note> {
        let names = self.votes.labeller.names().iter();
        let names: Vec<Arc<str>> = names.map(|name| name.as_str().into()).collect();
        let finished = notes.into_iter().map(|PartNote { note, label, line, mut bends }| {
            bends.retain(|bend| f64::from(bend.seconds) < note.seconds());
            let instrument = label.map(|label| names[label].clone());
            Note { instrument, line, ..note.note() }.with_bends(bends)
        });
        finished.collect()
    }

    fn members(&self, notes: Vec<(HeardNote, Vec<Bend>)>) -> (Vec<Verdict>, Vec<Member<'_>>) {
        let listed = self.ranking.iter().enumerate();
        let players = listed.filter(|(place, verdict)| *place == 0 || verdict.is_plausible());
        let players: Vec<Verdict> = players.map(|(_, verdict)| *verdict).collect();
        let member = |(note, bends): (HeardNote, Vec<Bend>)| {
            let ballot = self.ballots.of(&note);
            let scores = match ballot {
                Some(ballot) => self.scores(ballot, &players),
                None => {
                    let leader = self.votes.leader_at(note.start_seconds);
                    players.iter().map(|it| f32::from(Some(it.label) == leader) - 1.0).collect()
                }
            };
            Member { note, bends, ballot, scores, line: None }
        };
        let members = notes.into_iter().map(member).collect();
        (players, members)
    }

    /// A note that is a viola's or a cello's is the violin's, if that is the one that plays.
    fn scores(&self, ballot: &Ballot, players: &[Verdict]) -> Vec<f32> {
        let chances = self.votes.labeller.note_chances(ballot);
        let score = |player: &Verdict| {
            let kin = (0..chances.len())
                .filter(|&other| self.votes.labeller.are_kin(player.label, other));
            let claim = chances[player.label] + kin.map(|other| chances[other]).sum::<f32>();
            claim.ln() + PRIOR_WEIGHT * (player.confidence + 1e-3).ln()
        };
        players.iter().map(score).collect()
    }
}

fn part_notes(players: &[Verdict], members: Vec<Member>) -> Vec<PartNote> {
    let part_note = |Member { note, bends, scores, line, .. }: Member| {
        let player = players.get(vector::argmax(&scores));
        let entry =
            player.filter(|it| it.confidence > 0.5).and_then(|it| catalog::CATALOG.get(it.label));
        let can_bend = entry.is_none_or(|entry| !FIXED_PITCH.contains(&entry.name));
        let label = player.map(|player| player.label);
        PartNote { note, label, line, bends: if can_bend { bends } else { Vec::new() } }
    };
    members.into_iter().map(part_note).collect()
}
