//! The checker for a [`LinearOperator`].

use std::ops::Range;

use fastrand::Rng;

use super::{adjoint_defect, agreement, dot, output, random_vector, show, widen};
use crate::kernel::max_abs;
use crate::operator::{Row, Structure};
use crate::{Error, LinearOperator, Scalar};

/// Rounds of random vectors.
const ROUNDS: usize = 4;

/// The most rows and columns that are compared one by one. Each costs a product.
const LINES: usize = 64;

/// How far off the norms may be, in the median. They are allowed to be estimates.
const NORM_FACTOR: f64 = 10.0;

/// Checks that all methods of `operator` describe one matrix.
///
/// It finds a product that is not linear or does not overwrite its output, a transpose that is not
/// the adjoint, and rows, products on chosen rows, norms or a structure that disagree with
/// [`apply`](LinearOperator::apply). It takes a few hundred products.
///
/// ```
/// use plq::{check, operator::FromFn};
///
/// let rotate = |x: &[f64], out: &mut [f64]| out.copy_from_slice(&[-x[1], x[0]]);
/// let back = |y: &[f64], out: &mut [f64]| out.copy_from_slice(&[y[1], -y[0]]);
/// check::operator(&FromFn::new((2, 2), rotate, back))?;
/// assert!(check::operator(&FromFn::new((2, 2), rotate, rotate)).is_err());
/// # Ok::<(), plq::Error>(())
/// ```
///
/// # Errors
/// The first fault found, with the entry or the input at which it shows.
pub fn operator<T: Scalar>(operator: &(impl LinearOperator<T> + ?Sized)) -> Result<(), Error> {
    Matrix(&operator).check()
}

struct Matrix<'a, T: Scalar>(&'a dyn LinearOperator<T>);

impl<T: Scalar> Matrix<'_, T> {
    fn check(&self) -> Result<(), Error> {
        let ((rows, columns), random) = (self.0.shape(), &mut Rng::with_seed(0));
        for _ in 0..ROUNDS {
            check_linear("apply", |x| self.times(x), columns, random)?;
            check_linear("apply_transpose", |y| self.transpose_times(y), rows, random)?;
            self.check_adjoint(random)?;
            self.check_chosen_rows(random)?;
        }
        sample(rows, random).into_iter().try_for_each(|row| self.check_row(row))?;
        let squares = |weights: &[T]| output(rows, |out| self.0.row_squares(weights, out));
        check_squares("row_squares", squares, |i| self.row(i), (rows, columns), random)?;
        let squares = |weights: &[T]| output(columns, |out| self.0.column_squares(weights, out));
        check_squares("column_squares", squares, |j| self.column(j), (columns, rows), random)
    }

    fn times(&self, x: &[T]) -> Vec<T> {
        output(self.0.shape().0, |out| self.0.apply(x, out))
    }

    fn transpose_times(&self, y: &[T]) -> Vec<T> {
        output(self.0.shape().1, |out| self.0.apply_transpose(y, out))
    }

    fn row(&self, i: usize) -> Vec<T> {
        self.transpose_times(&unit(self.0.shape().0, i))
    }

    fn column(&self, j: usize) -> Vec<T> {
        self.times(&unit(self.0.shape().1, j))
    }

    fn check_adjoint(&self, random: &mut Rng) -> Result<(), Error> {
        let (rows, columns) = self.0.shape();
        let (x, y) = (random_vector(columns, random), random_vector(rows, random));
        let forward = |x: &[T], out: &mut [T]| self.0.apply(x, out);
        if adjoint_defect(forward, |y, out| self.0.apply_transpose(y, out), &x, &y).is_none() {
            return Ok(());
        }
        let image = self.times(&x);
        let i = narrow(&y, |y| dot(y, &image) - dot(&x, &self.transpose_times(y)));
        let row = self.row(i);
        let j = narrow(&x, |x| self.times(x)[i].widen() - dot(x, &row));
        let (by_transpose, by_apply) = (row[j], self.column(j)[i]);
        let reason = format!(
            "it is not the adjoint of apply: it puts {by_transpose} in row {i}, column {j} of the matrix, where apply has {by_apply}"
        );
        Err(Error::invalid("apply_transpose", reason))
    }

    fn check_chosen_rows(&self, random: &mut Rng) -> Result<(), Error> {
        let (rows, columns) = self.0.shape();
        let chosen: Vec<usize> = (0..rows).filter(|_| random.bool()).collect();
        let (x, y) = (random_vector(columns, random), random_vector(chosen.len(), random));
        let (image, mut spread) = (self.times(&x), vec![T::zero(); rows]);
        chosen.iter().zip(&*y).for_each(|(&row, &y)| spread[row] = y);
        let input = |vector: &[T]| format!("on the rows {} at {}", show(&chosen), show(vector));

        let found = output(chosen.len(), |out| self.0.apply_rows(&chosen, &x, out));
        let expected: Vec<T> = chosen.iter().map(|&row| image[row]).collect();
        compare("apply_rows", &input(&x), &found, &expected, "apply")?;
        let found = output(columns, |out| self.0.apply_transpose_rows(&chosen, &y, out));
        let expected = self.transpose_times(&spread);
        compare("apply_transpose_rows", &input(&y), &found, &expected, "apply_transpose")
    }

    fn check_row(&self, i: usize) -> Result<(), Error> {
        let (rows, columns) = self.0.shape();
        let fault = |method, reason: &str| Err(Error::invalid(method, format!("row {i} {reason}")));
        let (mut row, mark) = (Row::new(), (0, T::of(7.0)));
        row.push(mark.0, mark.1);
        self.0.read_row(i, &mut row);
        if row.entries().next() != Some(mark) {
            return fault("read_row", "changes the entries before it; it must only append");
        }
        let places = &row.columns()[1..];
        if !places.is_sorted_by(|a, b| a < b) || places.iter().any(|&j| j as usize >= columns) {
            let reason =
                format!("has the columns {}; they must rise, below {columns}", show(places));
            return fault("read_row", &reason);
        }
        let mut found = vec![T::zero(); columns];
        row.entries().skip(1).for_each(|(j, value)| found[j] = value);
        compare("read_row", &format!("in row {i}"), &found, &self.row(i), "apply_transpose")?;
        let off_diagonal = found.iter().enumerate().any(|(j, value)| j != i && !value.is_zero());
        if self.0.structure() == Structure::Diagonal && (off_diagonal || rows != columns) {
            return fault("structure", "is not that of a square, diagonal matrix");
        }
        Ok(())
    }
}

/// An entry of `vector` that adds much to the linear function `defect`, found by halving.
fn narrow<T: Scalar>(vector: &[T], defect: impl Fn(&[T]) -> f64) -> usize {
    let share = |span: Range<usize>| {
        let mut part = vec![T::zero(); vector.len()];
        part[span.clone()].copy_from_slice(&vector[span]);
        defect(&part).abs()
    };
    let (mut start, mut end) = (0, vector.len());
    while end - start > 1 {
        let middle = start.midpoint(end);
        if share(start..middle) > share(middle..end) { end = middle } else { start = middle }
    }
    start
}

/// Checks that `product` is finite and that `product(a − 2b) = product(a) − 2 product(b)`.
fn check_linear<T: Scalar>(
    method: &str,
    product: impl Fn(&[T]) -> Vec<T>,
    len: usize,
    random: &mut Rng,
) -> Result<(), Error> {
    let combine = |a: &[T], b: &[T]| super::trial::moved(a, -2.0, b);
    let (a, b) = (random_vector(len, random), random_vector(len, random));
    let image = product(&a);
    if let Some(k) = image.iter().position(|value| !value.is_finite()) {
        let reason = format!(
            "at {} entry {k} is {}; it must overwrite all of its output with finite numbers",
            show(&a),
            image[k]
        );
        return Err(Error::invalid(method, reason));
    }
    let both = combine(&a, &b);
    let input = format!("it is not linear: at {}", show(&both));
    compare(method, &input, &product(&both), &combine(&image, &product(&b)), "linearity")
}

/// Checks `squares` against the norms of some of the `count` lines, each of `len` entries.
fn check_squares<T: Scalar>(
    method: &str,
    squares: impl Fn(&[T]) -> Vec<T>,
    line: impl Fn(usize) -> Vec<T>,
    (count, len): (usize, usize),
    random: &mut Rng,
) -> Result<(), Error> {
    // Weights far from 1 show a method that ignores them.
    let weights: Vec<T> = (0..len).map(|_| T::of(100.0 * (1.0 + random.f64()))).collect();
    let found = squares(&weights);
    let fault = |k: usize, reason: String| {
        let reason =
            format!("with the weights {} entry {k} is {}; {reason}", show(&weights), found[k]);
        Err(Error::invalid(method, reason))
    };
    if let Some(k) = found.iter().position(|&square| square.is_nan() || square < T::zero()) {
        return fault(k, "it must be a number and not negative".into());
    }
    let exact = |k| widen(&line(k)).zip(widen(&weights)).map(|(a, weight)| weight * a * a).sum();
    let mut norms: Vec<(usize, f64)> =
        sample(count, random).into_iter().map(|k| (k, exact(k))).collect();
    norms.retain(|&(_, exact)| exact > 0.0);
    let factor = |&(k, exact): &(usize, f64)| (found[k].widen() / exact).ln().abs();
    norms.sort_by(|a, b| factor(a).total_cmp(&factor(b)));
    match norms.get(norms.len().saturating_sub(1) / 2) {
        Some(median) if factor(median) > NORM_FACTOR.ln() => {
            fault(median.0, format!("the entries give {}", median.1))
        }
        _ => Ok(()),
    }
}

fn compare<T: Scalar>(
    method: &str,
    input: &str,
    found: &[T],
    expected: &[T],
    source: &str,
) -> Result<(), Error> {
    let allowed = T::of(agreement::<T>()) * max_abs(expected);
    let near = |k: usize| (found[k] - expected[k]).abs() <= allowed;
    let Some(k) = (0..found.len()).find(|&k| !near(k)) else { return Ok(()) };
    let reason = format!("{input} entry {k} is {}, where {source} gives {}", found[k], expected[k]);
    Err(Error::invalid(method, reason))
}

/// All of `0..count`, or both ends and some at random.
fn sample(count: usize, random: &mut Rng) -> Vec<usize> {
    if count <= LINES {
        return (0..count).collect();
    }
    [0, count - 1].into_iter().chain((2..LINES).map(|_| random.usize(..count))).collect()
}

fn unit<T: Scalar>(len: usize, index: usize) -> Vec<T> {
    (0..len).map(|k| if k == index { T::one() } else { T::zero() }).collect()
}
