//! The built-in operators against their definitions.

use plq::model::Quantile;
use plq::operator::{
    Dense, DenseColumns, Diagonal, Difference, Interleave, Placed, Select, Sparse, Structure,
    Transposed,
};
use plq::term::Abs;
use plq::{LinearOperator, Problem, check};

use crate::reference::random::Random;
use crate::reference::user::RunningSum;
use crate::reference::{assert_near, assert_refused, dot};

#[test]
fn a_difference_of_any_order_is_the_first_difference_repeated() {
    // Long enough for the product to be split among threads.
    let x = Random::new(0).vector(300_000, -1.0, 1.0);
    for stride in [1, 3, 2000] {
        let mut expected = x.clone();
        for order in 0..5 {
            let operator = Difference::new(x.len()).stride(stride).order(order);
            let (mut found, mut back) = (vec![0.0; expected.len()], vec![0.0; x.len()]);
            assert_eq!(LinearOperator::<f64>::shape(&operator), (expected.len(), x.len()));
            operator.apply(&x, &mut found);
            assert_near(&found, &expected, 1e-13);
            operator.apply_transpose(&found, &mut back);
            assert_near(&[dot(&back, &x) / dot(&found, &found)], &[1.0], 1e-11);
            expected = expected[stride..].iter().zip(&expected).map(|(a, b)| a - b).collect();
        }
    }
}

#[test]
fn a_difference_longer_than_its_vector_has_no_rows() {
    let operator = Difference::new(10).order(usize::MAX).stride(2);
    assert_eq!(LinearOperator::<f64>::shape(&operator), (0, 10));
}

#[test]
fn only_operators_of_one_shape_are_interleaved() {
    let unequal = [Diagonal::<f64>::identity(2), Diagonal::identity(3)];
    assert_refused(Interleave::new(unequal), &["rows of operator 1: expected 2, found 3"]);
    assert_refused(Interleave::<Diagonal>::new([]), &["at least one"]);
}

fn entry(i: usize, j: usize) -> f64 {
    ((7 * i + 3 * j * j + i * j) % 11) as f64 - 4.0
}

/// Its product is that of these entries, and all its other methods agree with that product.
#[track_caller]
fn assert_is(
    operator: impl LinearOperator,
    shape: (usize, usize),
    entry: impl Fn(usize, usize) -> f64,
) {
    assert_eq!(operator.shape(), shape);
    let (x, mut found) = (Random::new(1).vector(shape.1, -1.0, 1.0), vec![f64::NAN; shape.0]);
    let row = |i| x.iter().enumerate().map(|(j, x)| entry(i, j) * x).sum();
    operator.apply(&x, &mut found);
    assert_near(&found, &(0..shape.0).map(row).collect::<Vec<f64>>(), 1e-10);
    assert_eq!(check::operator(&operator), Ok(()));
    let (chosen, stride) = ((0..shape.0).step_by(3).collect::<Vec<_>>(), shape.1 + 1);
    let mut copy = vec![0.0; chosen.len() * stride];
    operator.copy_rows(&chosen, stride, &mut copy);
    let padded =
        |k: usize| if k % stride < shape.1 { entry(k / stride * 3, k % stride) } else { 0.0 };
    assert_near(&copy, &(0..copy.len()).map(padded).collect::<Vec<_>>(), 1e-12);
}

#[test]
fn a_matrix_by_rows_acts_as_its_entries_at_any_width() {
    // Up to 24 columns, each count of registers has a loop of its own.
    for columns in 0..=26 {
        assert_is(Dense::from_fn(300, columns, entry), (300, columns), entry);
    }
}

#[test]
fn a_matrix_by_columns_acts_as_its_entries_at_any_shape() {
    // The last two are cut into tiles, and the very last is split among threads.
    for (rows, columns) in [(0, 3), (3, 0), (7, 5), (3, 900), (4099, 3), (50_001, 19)] {
        let values: Vec<f64> = (0..rows * columns).map(|k| entry(k % rows, k / rows)).collect();
        let matrix = DenseColumns::from_column_major(rows, columns, &values[..]).unwrap();
        assert_is(&matrix, (rows, columns), entry);
        let transpose = matrix.transposed();
        assert!(columns == 0 || std::ptr::eq(transpose.row(0), &values[..rows]));
        assert_is(transpose, (columns, rows), |i, j| entry(j, i));
    }
    assert_refused(DenseColumns::from_column_major(2, 3, vec![0.0; 5]), &["expected 6, found 5"]);
}

#[test]
fn a_fit_is_the_same_by_rows_and_by_columns() {
    let mut random = Random::new(2);
    let by_rows = Dense::from_fn(5000, 4, |_, _| random.between(-1.0, 1.0));
    let by_columns = Dense::from_fn(4, 5000, |j, i| by_rows.row(i)[j]).transposed();
    let y: Vec<f64> = (0..5000).map(|i| by_rows.row(i)[1] + random.between(-1.0, 1.0)).collect();
    let [first, second] = [&by_rows as &dyn LinearOperator, &by_columns]
        .map(|features| Quantile::new(features, &y).fit().unwrap().outcome.objective);
    assert_near(&[first], &[second], 1e-6);
}

#[test]
fn views_of_faer_act_as_their_entries_in_every_layout() {
    let matrix = faer::Mat::from_fn(9, 6, entry);
    assert_is(&matrix, (9, 6), entry);
    assert_is(matrix.submatrix(2, 1, 5, 4), (5, 4), |i, j| entry(i + 2, j + 1));
    assert_is(matrix.submatrix(2, 1, 5, 4).transpose(), (4, 5), |i, j| entry(j + 2, i + 1));
    assert_is(matrix.as_ref().reverse_rows(), (9, 6), |i, j| entry(8 - i, j));
}

#[test]
fn a_transpose_swaps_rows_and_columns_whatever_the_structure() {
    let triplets = (0..15).map(|k| (k / 3, k % 3, entry(k / 3, k % 3)));
    let sparse = Sparse::from_triplets(5, 3, triplets).unwrap();
    assert_is(Transposed::new(&sparse), (3, 5), |i, j| entry(j, i));
    assert_is(sparse.clone().transposed(), (3, 5), |i, j| entry(j, i));
    assert_is(sparse.transposed().transposed(), (5, 3), entry);
    assert_is(Transposed::new(RunningSum(6)), (6, 6), |i, j| f64::from(j >= i));
    assert_is(Transposed::new(Diagonal::uniform(4, 2.0)), (4, 4), |i, j| 2.0 * f64::from(i == j));
}

#[test]
fn a_selection_picks_variables_in_any_order_and_more_than_once() {
    let chosen = [4, 0, 4, 2];
    assert_is(Select::new(6, chosen).unwrap(), (4, 6), |i, j| f64::from(chosen[i] == j));
    assert_refused(Select::new(3, [0, 3]), &["no variable 3 among 3"]);
}

#[test]
fn a_placed_block_is_zero_everywhere_else() {
    let block = Dense::from_fn(4, 3, entry);
    assert_is(Placed::at(&block, (9, 7), (2, 3)).unwrap(), (9, 7), |i, j| match (i, j) {
        (2..6, 3..6) => entry(i - 2, j - 3),
        _ => 0.0,
    });
    for chosen in [[2, 3, 4], [0, 2, 6], [5, 0, 3]] {
        assert_is(Placed::on(&block, 7, chosen).unwrap(), (4, 7), |i, j| {
            chosen.iter().position(|&own| own == j).map_or(0.0, |k| entry(i, k))
        });
    }
    assert_is(Placed::on(RunningSum(2), 3, [2, 0]).unwrap(), (2, 3), |i, j| {
        f64::from(j == 2 || (i, j) == (1, 0))
    });
    assert_refused(Placed::at(&block, (5, 5), (2, 0)), &["4 × 3 at (2, 0) overruns 5 × 5"]);
    assert_refused(Placed::at(&block, (5, 5), (0, usize::MAX)), &["overruns"]);
    assert_refused(Placed::on(&block, 7, [1, 5, 1]), &["variable 1 appears twice"]);
    assert_refused(Placed::on(&block, 7, [1, 5]), &["expected 3, found 2"]);
}

#[test]
fn terms_and_curvature_can_act_on_some_variables_alone() {
    // Minimise |x₀ − 5| + x₁²/2 − 3x₁ + 2|x₂ + 1|.
    let quadratic = Placed::at(Diagonal::identity(1), (3, 3), (1, 1)).unwrap();
    assert_eq!(quadratic.structure(), Structure::Diagonal);
    assert_is(&quadratic, (3, 3), |i, j| f64::from((i, j) == (1, 1)));
    let problem = Problem::new(3).linear([0.0, -3.0, 0.0]).quadratic(quadratic);
    let problem = problem.term(Abs::new(), Select::new(3, [0, 2, 2]).unwrap(), [-5.0, 1.0, 1.0]);
    assert_near(&problem.solve().unwrap().x, &[5.0, 3.0, -1.0], 1e-4);
}
