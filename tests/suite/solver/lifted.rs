//! Seeded random problems against Clarabel on the lifted program.

use plq::operator::{Difference, Gram, Sparse};
use plq::term::{Abs, Hinge, InfinityNorm, Max, PiecewiseLinear};
use plq::{Pmm, Settings, Term, WarmStart};

use crate::reference::random::{Random, for_seeds};
use crate::reference::{Loss, Matrix, Part, Statement, Storage, identity, matrix, operator};

#[test]
fn the_full_form_is_solved_with_the_defaults() {
    for_seeds(200, |random| {
        let statement = random.full_form();
        statement.reaches(
            statement.problem::<f64>(Storage::Dense).solve(),
            statement.optimum(),
            2e-6,
        )
    });
}

#[test]
fn the_full_form_is_solved_in_single_precision() {
    // The limit only turns an endless loop into a failure.
    let settings = Settings::default().time_limit(std::time::Duration::from_secs(2));
    for_seeds(100, |random| {
        let statement = random.full_form();
        statement.reaches(
            Pmm::<f32>::new(settings.clone()).solve(&statement.problem(Storage::Dense)),
            statement.optimum(),
            2e-3,
        )
    });
}

#[test]
fn the_full_form_is_solved_in_every_storage() {
    for_seeds(30, |random| {
        let statement = random.full_form();
        let optimum = statement.optimum();
        [Storage::Dense, Storage::Sparse, Storage::Faer, Storage::Opaque].into_iter().try_for_each(
            |storage| {
                let verdict = statement.both_reach(&statement.problem(storage), optimum);
                verdict.map_err(|fault| format!("{storage:?}, {fault}"))
            },
        )
    });
}

#[test]
fn the_full_form_is_solved_after_every_warm_start() {
    for_seeds(20, |random| {
        let statement = random.full_form();
        let (problem, optimum) = (statement.problem::<f64>(Storage::Sparse), statement.optimum());
        [WarmStart::None, WarmStart::Admm, WarmStart::ProxLinear].into_iter().try_for_each(
            |start| {
                let outcome = Pmm::new(Settings::default().warm_start(start)).solve(&problem);
                statement
                    .reaches(outcome, optimum, 2e-6)
                    .map_err(|fault| format!("{start:?}: {fault}"))
            },
        )
    });
}

#[test]
fn sprs_matrices_are_taken_by_rows_and_by_columns() {
    for_seeds(5, |random| {
        let (base, hinge) = (random.boxed(12), random.part(Loss::Hinge, 30, 12).weight(1.0));
        let mut triplets = sprs::TriMat::new((30, 12));
        for (i, row) in hinge.matrix.iter().enumerate() {
            let nonzeros = row.iter().enumerate().filter(|entry| *entry.1 != 0.0);
            nonzeros.for_each(|(j, &value)| triplets.add_triplet(i, j, value));
        }
        [triplets.to_csr::<usize>(), triplets.to_csc()].iter().try_for_each(|matrix| {
            let sparse = Sparse::try_from(matrix).unwrap();
            let problem = base.problem(Storage::Dense).term(Hinge::new(), sparse, &hinge.offsets);
            base.clone().with(hinge.clone()).agrees_with(&problem)
        })
    });
}

/// A test for each loss: tall and wide, with and without `Q`, with rows and without.
macro_rules! losses {
    ($($name:ident: $loss:expr,)*) => {$(
        #[test]
        fn $name() {
            for_seeds(20, |random| {
                let (n, blocks) = (random.count(2..20), random.count(1..40));
                let mut statement = random.boxed(n).with(random.part($loss, blocks, n));
                statement.quadratic = (blocks % 2 == 0).then(|| random.semidefinite(n, n / 2));
                statement.is_solved()?;
                statement.agrees_with(&statement.problem(Storage::Opaque))
            });
        }
    )*};
}

losses! {
    the_l1_norm_of_an_affine_map_matches: Loss::Abs,
    the_pinball_loss_matches: Loss::Pinball(0.15),
    least_squares_match: Loss::Squared,
    the_squared_hinge_matches: Loss::SquaredHinge,
    the_huber_loss_matches: Loss::Huber(0.3),
    the_epsilon_insensitive_loss_matches: Loss::Insensitive(0.2),
    a_maximum_of_lines_matches: Loss::Lines(vec![(-2.0, -1.0), (-0.5, 0.0), (0.3, 0.1), (3.0, -2.0)]),
    the_maximum_of_two_rows_matches: Loss::Max(2),
    the_maximum_of_five_rows_matches: Loss::Max(5),
    the_infinity_norm_of_blocks_matches: Loss::InfinityNorm(3),
}

#[test]
fn several_terms_at_once_match() {
    for_seeds(30, |random| {
        let mut statement = random.full_form();
        for loss in [Loss::Abs, Loss::Max(3), Loss::Huber(0.5), Loss::InfinityNorm(4)] {
            statement.parts.push(random.part(loss, 6, statement.costs.len()));
        }
        statement.is_solved()
    });
}

#[test]
fn the_maximum_and_the_infinity_norm_of_all_rows_match() {
    for_seeds(20, |random| {
        let (n, rows) = (random.count(2..15), random.count(30..200));
        let base =
            Statement { costs: random.vector(n, -0.1, 0.1), l1: vec![0.0; n], ..random.boxed(n) };
        let part = random.part(Loss::Max(rows), 1, n).weight(1.0);
        let (data, plain) =
            (operator(&part.matrix, n, Storage::Dense), || base.problem(Storage::Dense));
        base.clone().with(part.clone()).agrees_with(&plain().term(
            Max::new(),
            &data,
            &part.offsets,
        ))?;
        let problem = plain().term(InfinityNorm::new(), &data, &part.offsets);
        base.clone().with(Part { loss: Loss::InfinityNorm(rows), ..part }).agrees_with(&problem)
    });
}

#[test]
fn the_maximum_of_affine_maps_matches() {
    for_seeds(12, |random| {
        let (base, count) = (random.boxed(8), random.count(1..5));
        let part = random.part(Loss::Max(count), 15, 8).weight(1.0);
        let maps = (0..count).map(|k| {
            let rows: Matrix = part.matrix.iter().skip(k).step_by(count).cloned().collect();
            let offsets: Vec<f64> = part.offsets.iter().skip(k).step_by(count).copied().collect();
            (operator(&rows, 8, [Storage::Dense, Storage::Sparse][k % 2]), offsets)
        });
        let problem = base.problem(Storage::Dense).with(Term::max_of(maps).unwrap());
        base.with(part).agrees_with(&problem)
    });
}

#[test]
fn a_piecewise_linear_function_shifted_and_weighted_by_row_matches_as_term_and_as_penalty() {
    for_seeds(20, |random| {
        let n = random.count(3..20);
        let base = random.boxed(n).with(random.part(Loss::Squared, n, n));
        let (shifts, weights) = (random.vector(n, -0.5, 0.5), random.vector(n, 0.0, 2.0));
        let function = PiecewiseLinear::new([-0.25, 0.5], [-1.0, 0.5, 2.0]).unwrap();
        let function = function.shifts(&shifts).weights(&weights);
        let statement = base.clone().with(Part {
            loss: Loss::Lines(vec![(-1.0, -0.375), (0.5, 0.0), (2.0, -0.75)]),
            matrix: identity(n),
            offsets: shifts.iter().map(|shift| -shift).collect(),
            weights,
        });
        let rows = plq::operator::Diagonal::identity(n);
        statement.agrees_with(&base.problem(Storage::Dense).term(&function, rows, 0.0))?;
        statement.agrees_with(&base.problem(Storage::Dense).penalty(&function))
    });
}

fn differences(len: usize, order: usize, stride: usize) -> Matrix {
    (0..order).fold(identity(len), |rows, _| {
        matrix(rows.len() - stride, len, |i, j| rows[i + stride][j] - rows[i][j])
    })
}

fn trend_filter(random: &mut Random, order: usize, stride: usize) -> crate::reference::Verdict {
    const LEN: usize = 120;
    let signal = (0..LEN).map(|i| (i as f64 / 15.0).sin() + random.between(-0.3, 0.3));
    let base = Statement { quadratic: Some(identity(LEN)), ..Statement::new(signal.collect()) };
    let (weight, operator) =
        (random.between(0.1, 5.0), Difference::new(LEN).order(order).stride(stride));
    let problem =
        base.problem(Storage::Sparse).with(Term::new(Abs::new(), operator).weight(weight));
    base.with(Part::new(Loss::Abs, differences(LEN, order, stride)).weight(weight))
        .agrees_with(&problem)
}

#[test]
fn the_fused_lasso_and_trend_filters_match() {
    for (order, stride) in [(1, 1), (2, 1), (3, 1), (1, 10), (2, 4)] {
        for_seeds(3, |random| {
            trend_filter(random, order, stride).map_err(|fault| format!("order {order}, {fault}"))
        });
    }
}

#[test]
fn a_gram_operator_as_q_matches_least_squares() {
    for_seeds(20, |random| {
        let (base, rows) = (random.full_form(), random.count(1..40));
        let n = base.costs.len();
        let base = Statement { quadratic: None, ..base };
        let squares = Part::new(Loss::Squared, random.matrix(rows, n)).weight(0.7);
        let gram = Gram::new(operator(&squares.matrix, n, Storage::Dense), 0.7);
        let problem = base.problem(Storage::Dense).quadratic(gram);
        base.with(squares).agrees_with(&problem)
    });
}
