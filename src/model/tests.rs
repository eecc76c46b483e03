//! The views, against the matrices that they stand for.

use super::centered::Centered;
use super::design::Design;
use crate::LinearOperator;
use crate::operator::{Dense, Row};

fn data() -> Dense<'static> {
    Dense::from_fn(5, 2, |i, j| (i * i) as f64 - 3.0 * (i + j) as f64)
}

/// What every method of `operator` gives for some whole numbers, so that no rounding occurs.
fn behaviour(operator: &dyn LinearOperator) -> Vec<Vec<f64>> {
    let (rows, columns) = operator.shape();
    let x: Vec<f64> = (1..=columns).map(|j| j as f64).collect();
    let y: Vec<f64> = (0..rows).map(|i| (2 + i * i) as f64).collect();
    let output = |len: usize, write: &dyn Fn(&mut [f64])| {
        let mut out = vec![f64::NAN; len];
        write(&mut out);
        out
    };
    let last_row = |out: &mut [f64]| {
        out.fill(0.0);
        Row::new().read(operator, rows - 1).entries().for_each(|(j, value)| out[j] = value);
    };
    vec![
        output(rows, &|out| operator.apply(&x, out)),
        output(columns, &|out| operator.apply_transpose(&y, out)),
        output(2, &|out| operator.apply_rows(&[0, 2], &x, out)),
        output(columns, &|out| operator.apply_transpose_rows(&[0, 2], &y[..2], out)),
        output(rows, &|out| operator.row_squares(&x, out)),
        output(columns, &|out| operator.column_squares(&y, out)),
        output(columns, &last_row),
    ]
}

#[test]
fn a_design_acts_as_its_matrix_with_any_rows_signs_and_ones() {
    let data = data();
    for case in 0..8 {
        let [chosen, signed, has_ones] = [1, 2, 4].map(|bit| case & bit != 0);
        let rows: &[usize] = if chosen { &[1, 3, 4] } else { &[0, 1, 2, 3, 4] };
        let sign = |k: usize| if signed && k > 0 { -1.0 } else { 1.0 };
        let matrix = Dense::from_fn(rows.len(), 6, |k, j| match j {
            1 | 2 => sign(k) * data.row(rows[k])[j - 1],
            4 if has_ones => sign(k),
            _ => 0.0,
        });
        let view = Design::new(&data, 1, 6)
            .rows(chosen.then_some(rows))
            .signs(signed.then(|| (0..rows.len()).map(sign).collect()))
            .ones(has_ones.then_some(4));
        assert_eq!(behaviour(&view), behaviour(&matrix), "case {case}");
    }
}

#[test]
fn a_centered_view_acts_as_its_matrix() {
    let (data, means) = (data(), [2.0, -3.0]);
    let matrix = Dense::from_fn(5, 2, |i, j| data.row(i)[j] - means[j]);
    assert_eq!(behaviour(&Centered { data: &data, means: &means }), behaviour(&matrix));
}
