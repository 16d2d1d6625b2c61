//! Holds the layers in both precisions to the plain loop.

use super::Activation::{Linear, Relu};
use super::{Dense, FixedDense, Scale};
use crate::signals::noise;
use crate::vector::LANES;

const SCALES: [Scale; 2] = [Scale(1.0), Scale(16.0)];

/// Each kind of layer is given `input`, where it must find the `rows`.
fn assert_all_near(
    outputs: usize,
    rows: &[&[f32]],
    input: &[f32],
    starts: &[usize],
    stride: usize,
) {
    let (weights, bias) = (noise(1, rows[0].len() * outputs), noise(2, outputs));
    let mut plain = vec![9.0; rows.len() * outputs];
    Dense::apply_plain(&weights, &bias, &rows.concat(), &mut plain);

    let width = outputs.next_multiple_of(LANES);
    let [mut floats, mut sums] = [(); 2].map(|()| vec![9.0; rows.len() * width]);
    let (mut fixed, mut steps) = (vec![0; input.len()], vec![9_i16; floats.len()]);
    SCALES[0].convert(input, &mut fixed);
    Dense::new(&weights, &bias, Linear).in_runs(starts).apply_strided(input, stride, &mut floats);
    let layer = FixedDense::new(&weights, &bias, SCALES, Linear).unwrap();
    layer.in_runs(starts).apply_strided(&fixed, stride, &mut sums);
    let layer = FixedDense::new(&weights, &bias, SCALES, Linear).unwrap();
    layer.in_runs(starts).apply_strided(&fixed, stride, &mut steps);
    let rounded = steps.iter().map(|&steps| f32::from(steps) * SCALES[1].step()).collect();

    for (tuned, most) in [(floats, 1e-4), (sums, 5e-3), (rounded, 5e-3)] {
        for (tuned, plain) in tuned.chunks(width).zip(plain.chunks(outputs)) {
            assert!(tuned.iter().zip(plain).all(|(a, b)| (a - b).abs() < most), "{outputs}");
            assert!(tuned[outputs..].iter().all(|&value| value == 0.0));
        }
    }
}

#[test]
fn every_tile_shape_matches_the_plain_loop() {
    for outputs in [2, 16, 32, 48, 64, 80, 170] {
        for count in [1, 15, 300] {
            let input = noise(3, 38 * count);
            let rows: Vec<_> = input.chunks(38).map(|row| &row[..37]).collect();
            assert_all_near(outputs, &rows, &input, &[0], 38);
        }
    }
}

#[test]
fn runs_are_read_where_they_lie() {
    let (input, starts) = (noise(3, 100), [40, 2, 18]);
    let row = |row: usize| starts.map(|start| &input[6 * row + start..][..8]).concat();
    let rows: Vec<_> = (0..9).map(row).collect();
    assert_all_near(5, &rows.iter().map(Vec::as_slice).collect::<Vec<_>>(), &input, &starts, 6);
}

#[test]
fn spaced_rows_leave_what_lies_between_them() {
    let layer = FixedDense::new(&[16.0, -16.0, 0.0, 0.0], &[0.0; 2], SCALES, Relu).unwrap();
    let mut output = [[9_i16; LANES + 2]; 2];
    layer.spaced(LANES + 2).apply(&[100, 0, -200, 0], output.as_flattened_mut());
    assert_eq!(output.map(|row| [row[0], row[1], row[LANES]]), [[100, 0, 9], [0, 200, 9]]);
}

#[test]
fn outputs_are_held_at_their_scale_even_if_a_part_of_the_sum_wraps_around() {
    let sum = |weights: &[f32]| {
        let mut output = [9_i16; LANES];
        let layer = FixedDense::new(weights, &[0.0], SCALES, Linear).unwrap();
        layer.apply(&vec![i16::MIN; weights.len()], &mut output);
        output[0]
    };
    assert_eq!([sum(&[-1.0; 62]), sum(&[1.0; 62])], [i16::MAX, i16::MIN]);
    assert_eq!(sum(&[[1.0; 128], [-1.0625; 128]].concat()), i16::MAX / 2 + 1);
}

#[test]
fn weights_too_great_for_the_scales_are_refused() {
    assert!(FixedDense::<i16>::new(&[1e6, 0.0], &[0.0], SCALES, Linear).is_none());
}
