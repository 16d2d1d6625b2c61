//! Where a layer finds its inputs.

/// A row of inputs lies in equal runs, and is read in groups. Places are counted in groups too.
#[derive(Clone)]
pub struct Runs {
    pub inputs: usize,
    /// Of each group, from the start of the row.
    pub places: Vec<usize>,
    /// From the start of a row to its end.
    pub reach: usize,
}

impl Runs {
    pub fn new(inputs: usize, starts: &[usize], group: usize) -> Self {
        let len = (inputs / starts.len()).div_ceil(group);
        assert!(starts.iter().all(|start| start.is_multiple_of(group)));
        assert_eq!(len * starts.len(), inputs.div_ceil(group));
        let places: Vec<usize> =
            starts.iter().flat_map(|start| (start / group..).take(len)).collect();
        Self { inputs, reach: places.iter().fold(0, |reach, it| reach.max(it + 1)), places }
    }
}
