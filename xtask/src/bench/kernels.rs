use std::hint::black_box;

use fearless_simd::{Level, dispatch, prelude::*};
use trackglean::internals::drums::matcher::Likeness;
use trackglean::internals::dsp::{CombBank, HOP_SAMPLES, midi_to_hz};
use trackglean::internals::model::{Activation, Dense};
use trackglean::internals::similarity::align::{Aligner, Cosine, best_score_scalar};

use super::seconds_of;
use crate::studio::dice::Dice;

/// The quickest of several rounds, which is the one that nothing disturbed.
fn seconds_per_call(mut work: impl FnMut()) -> f64 {
    let calls = (0.002 / seconds_of(&mut work)).ceil() as usize;
    (0..40).map(|_| seconds_of(|| (0..calls).for_each(|_| work())) / calls as f64).fold(f64::MAX, f64::min)
}

/// Multiply-adds a second, with nothing to load.
fn peak_rate() -> f64 {
    #[inline(always)]
    fn spin<S: Simd>(simd: S) -> usize {
        let mut sums = black_box([S::f32s::splat(simd, 1.0); 12]);
        for _ in 0..10_000 {
            for sum in &mut sums {
                *sum = sum.mul_add(0.5, 0.5);
            }
        }
        black_box(sums);
        10_000 * 12 * S::f32s::LEN
    }
    let mut count = 0;
    let seconds = seconds_per_call(|| count = dispatch!(Level::new(), simd => spin(simd)));
    count as f64 / seconds
}

pub fn run() {
    let (peak, dice) = (peak_rate(), &mut Dice::new(1));
    println!("Peak in full precision: {:.0} G multiply-adds a second\n", peak / 1e9);
    println!("| Kernel | Time | Against scalar | Share of peak |\n| --- | --- | --- | --- |");
    let row = |name: &str, multiply_adds: usize, vector: &mut dyn FnMut(), scalar: &mut dyn FnMut()| {
        let (vector, scalar) = (seconds_per_call(vector), seconds_per_call(scalar));
        println!(
            "| {name} | {:.2} µs | {:.1} times | {:.0} % |",
            1e6 * vector,
            scalar / vector,
            100.0 * multiply_adds as f64 / vector / peak
        );
    };

    let [mut first, mut second] =
        [(); 2].map(|()| CombBank::new((21..=108).map(|midi| midi_to_hz(midi as f32))));
    let hop = dice.noise(HOP_SAMPLES).try_into().expect("it is a hop long");
    row(
        "Comb bank, a frame",
        88 * HOP_SAMPLES * 6,
        &mut || first.process(&hop, black_box(&mut [0.0; 88])),
        &mut || {
            second.process_scalar(&hop, black_box(&mut [0.0; 88]));
        },
    );

    let (template, heard) = (dice.noise(160), dice.noise(160));
    row(
        "Matcher, a template",
        5 * 160,
        &mut || _ = black_box(Likeness::between(black_box(&template), &heard)),
        &mut || {
            black_box(Likeness::between_scalar(black_box(&template), &heard));
        },
    );

    let layers = [
        ("Drum network, the LSTM's gates", 1, 320, 640),
        ("Note network, the partials", 88, 176, 48),
        ("Instrument network, a convolution", 32, 288, 48),
        ("SVM, a note's kernels", 1, 32, 512),
    ];
    for (name, rows, inputs, outputs) in layers {
        let (layer, input) = (
            Dense::new(&dice.noise(inputs * outputs), &dice.noise(outputs), Activation::Relu),
            dice.noise(rows * inputs),
        );
        let layer = if name.starts_with("SVM") { layer.in_full_precision() } else { layer };
        let [mut first, mut second] = [(); 2].map(|()| vec![0.0; rows * outputs]);
        row(name, rows * inputs * outputs, &mut || layer.apply(&input, black_box(&mut first)), &mut || {
            layer.apply_scalar(&input, black_box(&mut second))
        });
    }

    let (query, track) = (dice.noise(12 * 95), dice.noise(12 * 1200));
    let (query, track) = (query.as_chunks().0, track.as_chunks().0);
    let aligner = Aligner::new(query, Cosine);
    row(
        "Alignment, 19 s in 4 minutes",
        95 * 1200 * 144,
        &mut || _ = black_box(aligner.best(track)),
        &mut || _ = black_box(best_score_scalar(query, track)),
    );
    println!();
}
