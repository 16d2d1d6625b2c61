//! From the network's chances to sections, their letters and their roles.

use std::ops::Range;

use trackglean_base::span::within;
use trackglean_dsp::statistics::mean;
use trackglean_dsp::vector::argmax;
use trackglean_music::{Form, Over, Role, Section};

use super::Timeline;
use super::network::Verdict;

/// These were chosen on generated songs. A border that may lie a bar to either side has its chance
/// shared among them.
const BORDER_CHANCE: f32 = 0.5;
const REPEAT_CHANCE: f32 = 0.6;
const FEWEST_BARS: usize = 2;
const FEWEST_REPEATED_BARS: usize = 4;
const SAME_CHANCE: f32 = 0.45;
const ROLE_CHANCE: f32 = 0.5;
const CHORUS_CHANCE: f32 = 0.45;
const ONLY_CHORUS_CHANCE: f32 = 0.25;

pub struct Found {
    bars: Range<usize>,
    pub letter: usize,
    role: Option<Role>,
    chorus_chance: f32,
}

/// Bars and letters count on from those that are given.
pub fn decode(verdict: &Verdict, first_bar: usize, first_letter: usize) -> Vec<Found> {
    let count = verdict.bars.len();
    let mut borders = vec![0, count];
    let (changes, starts) =
        verdict.bars.iter().map(|it| (it.change_chance, it.start_chance)).unzip();
    add_peaks(&mut borders, changes, BORDER_CHANCE, FEWEST_BARS);
    let changes = borders.clone();
    add_peaks(&mut borders, starts, REPEAT_CHANCE, FEWEST_REPEATED_BARS);
    let between = |borders: &[usize]| Vec::from_iter(borders.array_windows().map(|&[a, b]| a..b));
    let stretches = between(&changes);
    let letters = letters(verdict, &stretches);
    let found = between(&borders).into_iter().map(|bars| {
        let stretch = stretches.partition_point(|it| it.end <= bars.start);
        let alike = stretches.iter().zip(&letters).filter(|(_, it)| **it == letters[stretch]);
        let chances = |bars: &[usize]| -> [f32; Role::ALL.len()] {
            std::array::from_fn(|role| mean(bars.iter().map(|&bar| verdict.bars[bar].roles[role])))
        };
        let own = chances(&Vec::from_iter(stretches[stretch].clone()));
        let shared = chances(&Vec::from_iter(alike.flat_map(|(bars, _)| bars.clone())));
        let role = role_of(own, shared, [stretch == 0, stretch + 1 == stretches.len()]);
        let (bars, letter) =
            (first_bar + bars.start..first_bar + bars.end, first_letter + letters[stretch]);
        Found { bars, letter, role, chorus_chance: own[Role::Chorus as usize] }
    });
    let mut found = Vec::from_iter(found);
    // A few bars are no repeat of their neighbour, but a part of it.
    found.dedup_by(|next, last| {
        let is_part = (next.letter, next.role) == (last.letter, last.role)
            && next.bars.len().min(last.bars.len()) < FEWEST_REPEATED_BARS;
        last.bars.end = if is_part { next.bars.end } else { last.bars.end };
        is_part
    });
    name_a_chorus(&mut found);
    found
}

/// Most songs have one, so where none is clear, the likeliest music is named on less.
fn name_a_chorus(found: &mut [Found]) {
    let best = found.iter().max_by(|a, b| a.chorus_chance.total_cmp(&b.chorus_chance));
    let best = best.filter(|it| it.chorus_chance > ONLY_CHORUS_CHANCE).map(|it| it.letter);
    if found.iter().all(|it| it.role != Some(Role::Chorus)) {
        let own = found.iter_mut().filter(|it| Some(it.letter) == best);
        own.for_each(|it| it.role = Some(Role::Chorus));
    }
}

/// The likeliest first, each with the chances of its neighbours, and none too near another.
fn add_peaks(borders: &mut Vec<usize>, mut chances: Vec<f32>, least: f32, fewest_bars: usize) {
    for _ in 0..chances.len() {
        let bar = argmax(&chances);
        let near = bar.saturating_sub(1)..chances.len().min(bar + 2);
        let is_clear = borders.iter().all(|other| other.abs_diff(bar) >= fewest_bars);
        if chances[near.clone()].iter().sum::<f32>() > least && is_clear {
            borders.push(bar);
        }
        chances[near].fill(0.0);
    }
    borders.sort_unstable();
}

/// Joins the two groups that are most alike, for as long as any are. Letters go by first hearing.
fn letters(verdict: &Verdict, stretches: &[Range<usize>]) -> Vec<usize> {
    let count = verdict.bars.len();
    let mut groups = Vec::from_iter(stretches.iter().map(|bars| Vec::from_iter(bars.clone())));
    let likeness = |a: &[usize], b: &[usize]| {
        mean(
            a.iter().flat_map(|row| b.iter().map(move |it| verdict.same_chances[row * count + it])),
        )
    };
    loop {
        let pairs = (0..groups.len()).flat_map(|later| (0..later).map(move |it| (it, later)));
        let rated = pairs.map(|(a, b)| (likeness(&groups[a], &groups[b]), a, b));
        let best = rated.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 > SAME_CHANCE);
        let Some((_, earlier, later)) = best else { break };
        let later = groups.remove(later);
        groups[earlier].extend(later);
    }
    let group_of = |bars: &Range<usize>| groups.iter().position(|it| it.contains(&bars.start));
    stretches.iter().filter_map(group_of).collect()
}

/// The same music has the same role, except that it may also open or close the song.
fn role_of(own: [f32; 7], shared: [f32; 7], [is_first, is_last]: [bool; 2]) -> Option<Role> {
    let chance = |role: &Role| match role {
        Role::Intro => own[*role as usize] * f32::from(is_first && !is_last),
        Role::Outro => own[*role as usize] * f32::from(is_last && !is_first),
        _ => shared[*role as usize],
    };
    let best = Role::ALL.into_iter().max_by(|a, b| chance(a).total_cmp(&chance(b)));
    best.filter(|role| {
        chance(role) > if *role == Role::Chorus { CHORUS_CHANCE } else { ROLE_CHANCE }
    })
}

pub fn form_of(found: &[Found], timeline: &Timeline) -> Form {
    let has_chorus = found.iter().any(|it| it.role == Some(Role::Chorus));
    let comes_back = |it: &Found| {
        let mut same = found.iter().filter(|other| other.letter == it.letter);
        let bar_count: usize = same.clone().map(|other| other.bars.len()).sum();
        let first = same.next().map_or(0, |first| first.bars.start);
        same.next_back().is_some_and(|last| last.bars.end - first > bar_count)
    };
    let is_candidate =
        |it: &&Found| if has_chorus { it.role == Some(Role::Chorus) } else { comes_back(it) };
    let best = previewed(&Vec::from_iter(found.iter().filter(is_candidate)), timeline);
    let refrains = found.iter().filter(is_candidate);
    let refrains =
        refrains.filter(|it| has_chorus || best.is_some_and(|best| best.letter == it.letter));
    let previewed = best.or_else(|| previewed(&Vec::from_iter(found), timeline));
    let section = |(number, it): (usize, &Found)| Over {
        span: timeline.seconds(&it.bars),
        what: Section { label: Section::letter(it.letter), role: it.role, number: number as u16 },
    };
    Form {
        sections: found.iter().enumerate().map(section).collect(),
        refrains: refrains.map(|it| timeline.seconds(&it.bars)).collect(),
        preview: previewed
            .map(|it| Form::preview_from(timeline.seconds(&it.bars).start, timeline.span.end)),
        motifs: Vec::new(),
    }
}

/// Of the music that is most of a chorus in all, the time that it is played most fully.
fn previewed<'a>(candidates: &[&'a Found], timeline: &Timeline) -> Option<&'a Found> {
    let with_letter =
        |letter: usize| candidates.iter().copied().filter(move |it| it.letter == letter);
    let claim = |it: &Found| -> f32 {
        with_letter(it.letter).map(|it| it.chorus_chance * it.bars.len() as f32).sum()
    };
    let best = candidates.iter().max_by(|a, b| claim(a).total_cmp(&claim(b)))?;
    let fullness_db = |it: &Found| {
        let span = Form::preview_from(timeline.seconds(&it.bars).start, timeline.span.end);
        let beats = within(&timeline.beats, &span, |beat| beat.span.start);
        let inside = beats.iter().filter(|beat| beat.span.start < timeline.seconds(&it.bars).end);
        let share = inside.count() as f32 / beats.len().max(1) as f32;
        mean(beats.iter().map(|beat| beat.level_db))
            + 10.0 * (share * it.chorus_chance + 1e-6).log10()
    };
    // Of equals, the first.
    with_letter(best.letter).rev().max_by(|a, b| fullness_db(a).total_cmp(&fullness_db(b)))
}
