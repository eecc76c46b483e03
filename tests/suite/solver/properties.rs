//! What must hold for any problem: planted optima are found, in any order and any units.

use plq::{Pmm, Settings, Solution};

use crate::reference::random::{Random, for_seeds};
use crate::reference::{Loss, Statement, Storage, Verdict, add_transpose_times, matrix};

#[test]
fn a_planted_optimum_of_a_linear_problem_is_reached() {
    for_seeds(100, |random| {
        let (statement, x) = random.planted(false);
        statement.both_reach(&statement.problem(Storage::Sparse), statement.objective(&x))
    });
}

#[test]
fn a_planted_point_is_found_with_its_zeros_and_bounds_exact() {
    for_seeds(100, |random| {
        let (statement, x) = random.planted(true);
        let outcome =
            Pmm::new(Settings::default().tolerance(1e-9)).solve(&statement.problem(Storage::Dense));
        statement.reaches(outcome.clone(), statement.objective(&x), 2e-9)?;
        let found: Vec<f64> = outcome.unwrap().x;
        // More kinks than variables leave the multipliers free, so that a bound may hold by none.
        let kinks = statement.parts[0].arguments(&x).iter().filter(|w| w.abs() < 1e-9).count();
        let inside = |j: &usize| {
            (x[*j] != 0.0 || statement.l1[*j] == 0.0)
                && statement.lower[*j] < x[*j]
                && x[*j] < statement.upper[*j]
        };
        let degenerate =
            kinks + statement.parts[1].matrix.len() > (0..x.len()).filter(inside).count();
        let allowed = |j: usize| if degenerate || inside(&j) { 1e-4 } else { 0.0 };
        match (0..x.len()).find(|&j| (found[j] - x[j]).abs() > allowed(j)) {
            Some(j) => Err(format!("x[{j}] is {} and not {}", found[j], x[j])),
            None => Ok(()),
        }
    });
}

#[test]
fn the_multipliers_are_subgradients_that_make_the_point_stationary() {
    for_seeds(50, |random| {
        let statement = random.full_form();
        let problem = statement.problem::<f64>(Storage::Dense);
        let Solution { x, multipliers, .. } =
            Pmm::new(Settings::default().tolerance(1e-9)).solve(&problem).unwrap();
        let z = multipliers.of_penalty();
        let mut residual: Vec<f64> = statement.costs.iter().zip(z).map(|(c, z)| c + z).collect();
        statement.quadratic.iter().for_each(|q| add_transpose_times(q, &x, &mut residual));
        for (part, id) in statement.parts.iter().zip(problem.term_ids()) {
            add_transpose_times(&part.matrix, multipliers.of(id), &mut residual);
        }
        let (hinge, y) = (&statement.parts[0], multipliers.of(problem.term_ids().next().unwrap()));
        for (i, w) in hinge.arguments(&x).into_iter().enumerate() {
            let slack = hinge.weights[i] * w.max(0.0) - y[i] * w;
            residual.extend([slack, y[i] - y[i].clamp(0.0, hinge.weights[i])]);
        }
        match residual.iter().position(|entry| entry.abs() > 1e-6) {
            Some(k) => Err(format!("condition {k} is off by {}", residual[k])),
            None => Ok(()),
        }
    });
}

fn pick<V: Clone>(values: &[V], order: &[usize]) -> Vec<V> {
    order.iter().map(|&k| values[k].clone()).collect()
}

fn permuted(statement: &Statement, random: &mut Random) -> Statement {
    let columns = random.permutation(statement.costs.len());
    let mut parts = statement.parts.clone();
    parts.reverse();
    for part in &mut parts {
        let rows = random.permutation(part.matrix.len());
        part.matrix = rows.iter().map(|&i| pick(&part.matrix[i], &columns)).collect();
        (part.offsets, part.weights) = (pick(&part.offsets, &rows), pick(&part.weights, &rows));
        if let Loss::Between(lower, upper) = &part.loss {
            part.loss = Loss::Between(pick(lower, &rows), pick(upper, &rows));
        }
    }
    let [costs, l1, lower, upper] =
        [&statement.costs, &statement.l1, &statement.lower, &statement.upper]
            .map(|all| pick(all, &columns));
    let n = columns.len();
    let quadratic =
        statement.quadratic.as_ref().map(|q| matrix(n, n, |i, j| q[columns[i]][columns[j]]));
    Statement { costs, quadratic, l1, lower, upper, parts }
}

#[test]
fn the_optimum_survives_permuting_rows_columns_and_terms() {
    for_seeds(50, |random| {
        let statement = random.full_form();
        let shuffled = permuted(&statement, random);
        shuffled.both_reach(&shuffled.problem(Storage::Sparse), statement.optimum())
    });
}

/// Solves a random problem in other units, each up to `10^±exponent`, and judges the answer in the
/// first ones.
fn in_other_units(random: &mut Random, [columns, rows, objective]: [f64; 3]) -> Verdict {
    let plain = random.full_form();
    let mut unit = |exponent: f64| 10_f64.powf(random.between(-exponent, exponent));
    let (mut scaled, n, value) = (plain.clone(), plain.costs.len(), unit(objective));
    let units: Vec<f64> = (0..n).map(|_| unit(columns)).collect();
    for (j, unit) in units.iter().enumerate() {
        scaled.costs[j] *= value * unit;
        scaled.l1[j] *= value * unit;
        scaled.lower[j] /= unit;
        scaled.upper[j] /= unit;
    }
    scaled.quadratic = plain
        .quadratic
        .as_ref()
        .map(|q| matrix(n, n, |i, j| value * q[i][j] * (units[i] * units[j])));
    for part in &mut scaled.parts {
        for i in 0..part.matrix.len() {
            let factor = unit(rows);
            part.matrix[i].iter_mut().zip(&units).for_each(|(entry, unit)| *entry *= factor * unit);
            part.offsets[i] *= factor;
            match &mut part.loss {
                Loss::Between(lower, upper) => {
                    (lower[i], upper[i]) = (factor * lower[i], factor * upper[i])
                }
                _ => part.weights[i] *= value / factor,
            }
        }
    }
    let outcome = scaled.problem::<f64>(Storage::Dense).solve().map(|mut solution| {
        for (j, x) in solution.x.iter_mut().enumerate() {
            *x = (*x * units[j]).clamp(plain.lower[j], plain.upper[j]);
        }
        solution.objective /= value;
        solution
    });
    plain.reaches(outcome, plain.optimum(), 2e-6)
}

#[test]
fn the_optimum_survives_columns_in_units_1e9_apart() {
    for_seeds(60, |random| in_other_units(random, [4.5, 0.0, 0.0]));
}

#[test]
fn the_optimum_survives_rows_in_units_1e9_apart() {
    for_seeds(60, |random| in_other_units(random, [0.0, 4.5, 0.0]));
}

#[test]
fn the_optimum_survives_a_tiny_or_huge_objective() {
    for_seeds(60, |random| in_other_units(random, [0.0, 0.0, 12.0]));
}

#[test]
fn the_optimum_survives_rescaling_everything_at_once() {
    for_seeds(60, |random| in_other_units(random, [3.0, 3.0, 6.0]));
}

#[test]
fn a_repeated_solve_gives_the_same_bits_whatever_ran_before() {
    let problems =
        [0, 1, 2].map(|seed| Random::new(seed).full_form().problem::<f64>(Storage::Sparse));
    let mut solver = Pmm::new(Settings::default());
    let first = problems.each_ref().map(|problem| problem.solve().unwrap());
    for (problem, first) in problems.iter().zip(first).rev() {
        let second = solver.solve(problem).unwrap();
        assert_eq!(
            (first.x, first.multipliers, first.work),
            (second.x, second.multipliers, second.work)
        );
    }
}
