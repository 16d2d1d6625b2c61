//! What comes back: short motifs, the refrain, and the best preview.

mod episodes;
mod motifs;
mod repeats;
mod timeline;

use std::ops::Range;

pub use motifs::Motif;

use crate::harmony::Column;
use crate::rhythm::Grid;

#[derive(Clone, Default)]
pub struct Structure {
    pub motifs: Vec<Motif>,
    pub refrains: Vec<Range<f64>>,
    pub preview: Option<Range<f64>>,
}

/// `columns` are a whole take's.
pub fn find(columns: &[Column], grid: &Grid) -> Structure {
    let beats = timeline::beats(columns, grid);
    let motifs = motifs::find(&beats);
    let (refrains, preview) = repeats::find(&beats, &motifs);
    Structure { motifs, refrains, preview }
}
