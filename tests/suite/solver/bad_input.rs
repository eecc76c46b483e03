//! Malformed problems are errors that name the place.

use plq::operator::{Dense, Diagonal, Difference, FromFn, Gram, Sparse};
use plq::term::{Abs, EpsilonInsensitive, Hinge, Huber, Max, PiecewiseLinear, Pinball};
use plq::{LinearOperator, Pmm, Problem, Settings, Status, Term};

use crate::reference::random::{Random, for_seeds};
use crate::reference::{INF, Matrix, Storage, assert_refused, identity, matrix, operator};

const NAN: f64 = f64::NAN;
const STORAGES: [Storage; 4] = [Storage::Dense, Storage::Sparse, Storage::Faer, Storage::Opaque];

fn three() -> Problem<'static> {
    Problem::new(3)
}

fn unit() -> Diagonal {
    Diagonal::identity(3)
}

#[test]
fn wrong_sizes_are_named() {
    assert_refused(three().linear([1.0, 2.0]).solve(), &["costs: expected 3, found 2"]);
    assert_refused(three().l1([1.0; 4]).solve(), &["l1 weights: expected 3, found 4"]);
    assert_refused(three().bounds([0.0; 2], 1.0).solve(), &["lower bounds: expected 3"]);
    assert_refused(three().quadratic(Diagonal::identity(2)).solve(), &["rows of Q"]);
    assert_refused(three().term(Abs::new(), Difference::new(4), 0.0).solve(), &["term 0, columns"]);
    assert_refused(
        three().equality(unit(), 0.0).term(Abs::new(), unit(), [0.0; 2]).solve(),
        &["term 1", "offsets"],
    );
    let shifted = PiecewiseLinear::new([0.0], [0.0, 1.0]).unwrap().shifts([0.0; 2]);
    assert_refused(three().penalty(shifted).solve(), &["penalty", "shifts: expected 3"]);
    assert_refused(Term::max_of([(unit(), [0.0; 2])]), &["offsets of map 0: expected 3"]);
}

#[test]
fn numbers_that_are_not_finite_are_named() {
    assert_refused(three().linear([0.0, INF, 0.0]).solve(), &["costs: entry 1 is inf"]);
    assert_refused(three().bounds(0.0, [1.0, 1.0, NAN]).solve(), &["upper bounds: entry 2 is NaN"]);
    assert_refused(three().term(Abs::new(), unit(), NAN).solve(), &["term 0, offsets"]);
    assert_refused(three().constant(NAN).solve(), &["constant"]);
}

#[test]
fn a_matrix_entry_that_is_not_finite_is_named_by_term_row_and_column() {
    for storage in STORAGES {
        for bad in [NAN, INF] {
            let entries = matrix(3, 3, |i, j| if (i, j) == (2, 1) { bad } else { 1.0 });
            let rows = || operator(&entries, 3, storage);
            let problem = three().equality(unit(), 0.0).term(Hinge::new(), rows(), 0.0);
            assert_refused(problem.solve(), &[&format!("term 1, row 2: entry 1 is {bad}")]);
            assert_refused(three().quadratic(rows()).solve(), &["Q, row 2: entry 1"]);
        }
    }
}

#[test]
fn parameters_out_of_range_are_named() {
    assert_refused(three().bounds([0.0, 2.0, 0.0], 1.0).solve(), &["entry 1", "2 exceeds"]);
    assert_refused(three().inequality(unit(), 1.0, 0.0).solve(), &["term 0", "exceeds"]);
    assert_refused(three().l1(-1.0).solve(), &["l1 weights", "negative"]);
    assert_refused(
        three().with(Term::new(Abs::new(), unit()).weight(-1.0)).solve(),
        &["term 0, weights"],
    );
    assert_refused(three().term(Pinball::new(1.5), unit(), 0.0).solve(), &["quantile level"]);
    assert_refused(three().term(Huber::new(0.0), unit(), 0.0).solve(), &["Huber threshold"]);
    assert_refused(three().term(EpsilonInsensitive::new(NAN), unit(), 0.0).solve(), &["epsilon"]);
    assert_refused(Pmm::new(Settings::default().tolerance(0.0)).solve(&three()), &["tolerance"]);
}

#[test]
fn a_malformed_start_is_refused() {
    let solve = |start: &[f64]| Pmm::new(Settings::default()).start_at(start).solve(&three());
    assert_refused(solve(&[0.0; 2]), &["starting point", "expected 3"]);
    assert_refused(solve(&[0.0, NAN, 0.0]), &["starting point: entry 1"]);
}

#[test]
fn blocks_must_divide_the_rows_and_share_their_weight() {
    assert_refused(
        three().term(Max::in_blocks(2), unit(), 0.0).solve(),
        &["2 does not divide the 3 rows"],
    );
    assert_refused(three().term(Max::in_blocks(0), unit(), 0.0).solve(), &["block size"]);
    let uneven = Term::new(Max::new(), unit()).weight([1.0, 1.0, 2.0]);
    assert_refused(three().with(uneven).solve(), &["row 0 has 1 and row 2 has 2"]);
    assert_refused(three().penalty(Max::new()).solve(), &["penalty", "separable"]);
}

#[test]
fn sizes_past_32_bits_are_refused_before_any_memory_is_taken() {
    assert_refused(Problem::<f64>::new(usize::MAX).solve(), &["number of variables", "4294967294"]);
    let tall = Dense::from_row_major(usize::MAX, 0, Vec::<f64>::new()).unwrap();
    assert_refused(Problem::new(0).equality(tall, 0.0).solve(), &["number of rows"]);
}

#[test]
fn closures_that_are_not_one_matrix_are_refused() {
    type Product = fn(&[f64], &mut [f64]);
    let solve = |apply: Product, transpose: Product| {
        three().term(Abs::new(), FromFn::new((3, 3), apply, transpose), 1.0).solve()
    };
    let copy: Product = |x, out| out.copy_from_slice(x);
    let rotate: Product = |x, out| out.copy_from_slice(&[x[1], x[2], x[0]]);
    let add: Product = |x, out| (0..3).for_each(|i| out[i] += x[i]);
    let shift: Product = |x, out| (0..3).for_each(|i| out[i] = x[i] + 1.0);
    assert_refused(
        solve(rotate, rotate),
        &["term 0, apply_transpose", "not the adjoint", "column"],
    );
    assert_refused(solve(add, copy), &["term 0, apply:", "overwrite"]);
    assert_refused(solve(copy, add), &["term 0, apply_transpose", "overwrite"]);
    assert_refused(solve(shift, copy), &["term 0, apply:", "not linear"]);
}

#[test]
fn an_opaque_operator_that_cancels_huge_numbers_is_accepted() {
    let centred = |x: &[f64], out: &mut [f64]| {
        (0..3).for_each(|i| out[i] = (1e13 + 1.0) * x[i] - 1e13 * x[i])
    };
    let problem = three().term(Abs::new(), FromFn::new((3, 3), centred, centred), 0.0);
    assert_eq!(problem.solve().unwrap().status, Status::Solved);
}

fn with_quadratic(quadratic: impl LinearOperator) -> Result<Status, plq::Error> {
    let problem = Problem::new(quadratic.shape().0).quadratic(quadratic).bounds(-1.0, 1.0);
    problem.solve().map(|solution| solution.status)
}

#[test]
fn one_triangle_of_q_is_refused() {
    let upper = vec![vec![2.0, 0.0, 0.0], vec![0.0, 2.0, 0.5], vec![0.0, 0.0, 2.0]];
    for storage in STORAGES {
        assert_refused(with_quadratic(operator(&upper, 3, storage)), &["not symmetric"]);
    }
    let named = "Q[1, 2] is 0.5 but Q[2, 1] is 0";
    assert_refused(with_quadratic(operator(&upper, 3, Storage::Sparse)), &[named]);
}

#[test]
fn plain_signs_of_negative_curvature_are_named() {
    assert_refused(with_quadratic(Diagonal::new([1.0, -1e-30])), &["Q is not convex", "Q[1, 1]"]);
    let dense = |entries: [f64; 4]| Dense::from_row_major(2, 2, entries.to_vec()).unwrap();
    assert_refused(with_quadratic(dense([1.0, 0.0, 0.0, -1.0])), &["not convex", "Q[1, 1] is -1"]);
    assert_refused(with_quadratic(dense([0.0, 1.0, 1.0, 0.0])), &["not convex", "Q[0, 1]"]);
    assert_refused(with_quadratic(Gram::new(Difference::new(50), -1.0)), &["not convex"]);
}

/// A matrix with the eigenvalue `least` once and 1 otherwise, in `units`.
fn with_eigenvalue(least: f64, units: &[f64], random: &mut Random) -> Matrix {
    let (n, v) = (units.len(), random.vector(units.len(), 0.5, 1.0));
    let (plain, share) = (identity(n), (1.0 - least) / crate::reference::dot(&v, &v));
    matrix(n, n, |i, j| (plain[i][j] - share * (v[i] * v[j])) * (units[i] * units[j]))
}

#[test]
fn one_slightly_negative_eigenvalue_is_found_in_any_units_and_rounding_is_forgiven() {
    for_seeds(20, |random| {
        let n = random.count(5..80);
        let units: Vec<f64> = random.vector(n, -4.0, 4.0).iter().map(|&e| 10_f64.powf(e)).collect();
        for (storage, units) in [(Storage::Dense, units), (Storage::Opaque, vec![1.0; n])] {
            let mut outcome = |least| {
                with_quadratic(operator(&with_eigenvalue(least, &units, random), n, storage))
            };
            assert_refused(outcome(-1e-3), &["Q is not convex", "negative eigenvalue"]);
            outcome(-1e-6).map_err(|error| error.to_string())?;
        }
        Ok(())
    });
}

#[test]
fn negative_curvature_is_found_in_a_large_sparse_q() {
    // The eigenvalues of this band reach down to `diagonal − 2`.
    let band = |diagonal: f64| {
        const N: usize = 20_000;
        let beside = (1..N).flat_map(|i| [(i, i - 1, -1.0), (i - 1, i, -1.0)]);
        Sparse::from_triplets(N, N, beside.chain((0..N).map(|i| (i, i, diagonal)))).unwrap()
    };
    assert_refused(with_quadratic(band(1.999)), &["negative eigenvalue"]);
    assert_eq!(with_quadratic(band(2.0)), Ok(Status::Solved));
}
