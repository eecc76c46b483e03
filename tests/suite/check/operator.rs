use plq::operator::{Dense, Diagonal, Difference, FromFn, Gram, Interleave, Row, Stack, Structure};
use plq::{LinearOperator, Scalar, check};

use crate::reference::random::Random;
use crate::reference::user::RunningSum;
use crate::reference::{Storage, assert_refused, cast, operator};

fn built_ins<T: Scalar>() -> Vec<Box<dyn LinearOperator<T>>> {
    let matrix = Random::new(0).matrix(70, 9);
    let stored = |storage| operator::<T>(&matrix, 9, storage);
    let storages = [Storage::Dense, Storage::Sparse, Storage::Faer, Storage::Opaque];
    let stack = Stack::new(stored(Storage::Sparse)).above(Difference::new(9)).unwrap();
    let others: [Box<dyn LinearOperator<T>>; _] = [
        Box::new(Diagonal::new(cast(&[1.0, 0.0, -3.0]))),
        Box::new(stack.beside(Diagonal::identity(78)).unwrap().diagonal(stored(Storage::Dense))),
        Box::new(Interleave::new(storages.map(stored)).unwrap()),
        Box::new(Interleave::new([Storage::Dense, Storage::Sparse].map(stored)).unwrap()),
        Box::new(Gram::new(stored(Storage::Dense), T::of(0.5))),
        Box::new(Difference::new(2500).order(3).stride(7)),
        Box::new(Difference::new(2500).stride(1100)),
        Box::new(Difference::new(5).order(0)),
        Box::new(Difference::new(5).order(9)),
        Box::new(Difference::new(5).stride(0)),
        Box::new(Difference::new(0)),
    ];
    storages.map(stored).into_iter().chain(others).collect()
}

#[test]
fn built_in_operators_pass_in_both_precisions() {
    for (k, (double, single)) in built_ins::<f64>().iter().zip(built_ins::<f32>()).enumerate() {
        assert_eq!(check::operator(double), Ok(()), "operator {k}");
        assert_eq!(check::operator(&single), Ok(()), "operator {k} in f32");
    }
}

#[test]
fn an_operator_of_a_user_passes() {
    check::operator(&RunningSum(100)).unwrap();
}

#[test]
fn one_wrong_entry_of_a_large_transpose_is_named() {
    let differences = Difference::new(10_000);
    let wrong = FromFn::new(
        (9_999, 10_000),
        |x: &[f64], out: &mut [f64]| differences.apply(x, out),
        |y: &[f64], out: &mut [f64]| {
            differences.apply_transpose(y, out);
            out[9_999] = 0.0;
        },
    );
    assert_refused(
        check::operator(&wrong),
        &["not the adjoint", "0 in row 9998, column 9999", "has 1"],
    );
}

fn copy(x: &[f64], out: &mut [f64]) {
    out.copy_from_slice(x);
}

#[test]
fn a_product_that_adds_to_its_output_is_caught() {
    let add = |x: &[f64], out: &mut [f64]| out[0] += x[0];
    assert_refused(
        check::operator(&FromFn::new((1, 1), copy, add)),
        &["apply_transpose", "overwrite"],
    );
}

#[test]
fn a_product_that_is_not_linear_is_caught() {
    let shift = |x: &[f64], out: &mut [f64]| out[0] = x[0] + 1.0;
    assert_refused(
        check::operator(&FromFn::new((1, 1), shift, copy)),
        &["apply: it is not linear"],
    );
}

/// A dense matrix with a slip in the method of this name.
struct Slip(Dense<'static>, &'static str);

impl LinearOperator for Slip {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.0.apply(x, out);
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.0.apply_transpose(y, out);
    }

    fn structure(&self) -> Structure {
        if self.1 == "structure" { Structure::Diagonal } else { self.0.structure() }
    }

    fn read_row(&self, row: usize, out: &mut Row) {
        match self.1 {
            "read_row: in row 0" => self.0.read_row(5 - row, out),
            "must rise" => (0..6).rev().for_each(|j| out.push(j, self.0.row(row)[j])),
            "must only append" => {
                out.clear();
                self.0.read_row(row, out);
            }
            _ => self.0.read_row(row, out),
        }
    }

    fn apply_rows(&self, rows: &[usize], x: &[f64], out: &mut [f64]) {
        let first: Vec<usize> = (0..rows.len()).collect();
        self.0.apply_rows(if self.1 == "apply_rows" { &first } else { rows }, x, out);
    }

    fn row_squares(&self, weights: &[f64], out: &mut [f64]) {
        self.0.row_squares(if self.1 == "row_squares" { &[1.0; 6] } else { weights }, out);
    }
}

#[test]
fn a_slip_in_an_optional_method_is_caught() {
    let matrix = Dense::from_fn(6, 6, |i, j| (1 + i * i + 2 * j) as f64);
    check::operator(&Slip(matrix.clone(), "none")).unwrap();
    for slip in [
        "structure",
        "read_row: in row 0",
        "must rise",
        "must only append",
        "apply_rows",
        "row_squares",
    ] {
        assert_refused(check::operator(&Slip(matrix.clone(), slip)), &[slip]);
    }
}
