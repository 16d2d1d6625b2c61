//! Where chords change: mostly on the bar, but in some music on every beat, or an eighth early.

use trackglean_dsp::statistics::best_path;
use trackglean_music::Grid;

use super::COLUMN_SECONDS;

/// The music's habit is judged over this many columns to each side of every so many.
const REACH_COLUMNS: usize = 200;
const PART_COLUMNS: usize = 50;
/// Over half a column, so that a place half-way between two counts for both.
const NEAR_SECONDS: f64 = 0.65 * COLUMN_SECONDS;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Downbeat,
    HalfBar,
    Beat,
    /// The eighth before a bar line, or before the middle of the bar.
    Push,
    Offbeat,
}

impl Kind {
    const ALL: [Self; 5] = [Self::Downbeat, Self::HalfBar, Self::Beat, Self::Push, Self::Offbeat];

    /// What a change costs in summed log chances: as a rule, and where such changes are the habit.
    /// Set by judgement: a chord must be clear for about a beat, and off the beat for longer.
    fn costs(self) -> [f32; 2] {
        match self {
            Self::Downbeat => [2.0, 2.0],
            Self::HalfBar => [4.0, 2.5],
            Self::Beat => [6.0, 2.5],
            Self::Push => [8.0, 3.5],
            Self::Offbeat => [10.0, 10.0],
        }
    }

    /// A change at this share of such places is a habit, and at half of that begins to be one.
    fn habit_share(self) -> f32 {
        if self == Self::Push { 0.2 } else { 0.6 }
    }
}

/// Where a column begins, moved onto the grid if that is near.
pub struct Place {
    pub seconds: f64,
    kind: Kind,
}

impl Place {
    pub fn of(seconds: f64, grid: &Grid) -> Self {
        let Some(beats) = grid.beat_at(seconds) else { return Self { seconds, kind: Kind::Beat } };
        let kind_of = |beat: f64| match usize::from(grid.beats.get(beat as usize)?.position) {
            1 => Some(Kind::Downbeat),
            position if 2 * (position - 1) == grid.beats_per_bar => Some(Kind::HalfBar),
            _ => Some(Kind::Beat),
        };
        let push = kind_of(beats.ceil()).filter(|kind| *kind != Kind::Beat).map(|_| Kind::Push);
        let eighth = if grid.is_compound { 2.0 / 3.0 } else { 0.5 };
        let near = [(beats.round(), kind_of(beats.round())), (beats.floor() + eighth, push)];
        let on_grid = near.into_iter().find_map(|(beats, kind)| {
            let own = grid.seconds_at(beats).filter(|it| (it - seconds).abs() <= NEAR_SECONDS);
            Some(Self { seconds: own?, kind: kind? })
        });
        on_grid.unwrap_or(Self { seconds, kind: Kind::Offbeat })
    }
}

/// For each column. A first, lenient reading shows the habit.
pub fn change_costs(logs: &[impl AsRef<[f32]>], places: &[Place]) -> Vec<f32> {
    let states = best_path(logs, |column| places[column].kind.costs()[1]);
    let mut costs = Vec::with_capacity(logs.len());
    for part in places[..logs.len()].chunks(PART_COLUMNS) {
        let middle = costs.len() + PART_COLUMNS / 2;
        let near =
            middle.saturating_sub(REACH_COLUMNS).max(1)..logs.len().min(middle + REACH_COLUMNS);
        let of_kinds = Kind::ALL.map(|kind| {
            let own = near.clone().filter(|&column| places[column].kind == kind);
            let changes = own.clone().filter(|&column| states[column] != states[column - 1]);
            // Two columns may share a place.
            let distinct =
                own.filter(|&column| places[column].seconds != places[column - 1].seconds);
            let share = changes.count() as f32 / (distinct.count() + 1) as f32;
            let [usual, habitual] = kind.costs();
            usual + (habitual - usual) * (2.0 * share / kind.habit_share() - 1.0).clamp(0.0, 1.0)
        });
        costs.extend(part.iter().map(|place| of_kinds[place.kind as usize]));
    }
    costs
}
