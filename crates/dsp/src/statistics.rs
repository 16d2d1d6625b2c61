/// The value that `share` of the values lie under; zero if there are none.
pub fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<f32> = values.into_iter().collect();
    if values.is_empty() {
        return 0.0;
    }
    let rank = ((values.len() - 1) as f32 * share).round() as usize;
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// Zero if there are no values.
pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    weighted_mean(values.into_iter().map(|value| (value, 1.0)))
}

/// Of pairs of a value and its weight. Zero if nothing has any weight.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f32, f32)>) -> f32 {
    let add = |(sum, total), (value, weight): (f32, f32)| {
        (sum + f64::from(value * weight), total + f64::from(weight))
    };
    let (sum, total) = pairs.into_iter().fold((0.0, 1e-30), add);
    (sum / total) as f32
}

/// The best sequence of states, given each moment's score for each state and a cost for every
/// change.
pub fn best_path(scores: &[impl AsRef<[f32]>], change_cost: impl Fn(usize) -> f32) -> Vec<usize> {
    let Some(states) = scores.first().map(|first| first.as_ref().len()) else { return Vec::new() };
    let mut totals = vec![0.0; states];
    // For each moment: the best state before it, and which states came from that one.
    let (mut leaders, mut changed) = (Vec::new(), Vec::with_capacity(states * scores.len()));
    for (moment, scores) in scores.iter().enumerate() {
        let leader = crate::vector::argmax(&totals);
        let (best, cost) = (totals[leader], change_cost(moment));
        leaders.push(leader);
        for (total, score) in totals.iter_mut().zip(scores.as_ref()) {
            changed.push(*total - best < -cost);
            *total = (*total - best).max(-cost) + score;
        }
    }
    let (mut state, mut path) = (crate::vector::argmax(&totals), vec![0; scores.len()]);
    for moment in (0..scores.len()).rev() {
        path[moment] = state;
        if changed[moment * states + state] {
            state = leaders[moment];
        }
    }
    path
}

/// The runs of equal neighbours, as ranges of indices.
pub fn runs<T: PartialEq>(values: &[T]) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut start = 0;
    values.chunk_by(|a, b| a == b).map(move |run| {
        start += run.len();
        start - run.len()..start
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_ignores_a_blip_and_follows_a_change() {
        let scores =
            [0, 0, 0, 1, 0, 0, 1, 1, 1].map(|state| [f32::from(state == 0), f32::from(state == 1)]);
        let path = best_path(&scores, |_| 1.5);
        assert_eq!(path, [0, 0, 0, 0, 0, 0, 1, 1, 1]);
        assert_eq!(runs(&path).collect::<Vec<_>>(), [0..6, 6..9]);
    }
}
