//! Infeasible and unbounded problems, with their certificates checked from the definitions.

use plq::operator::Dense;
use plq::{Certificate, Problem, Status};

use crate::reference::random::{Random, for_seeds};
use crate::reference::{
    INF, Loss, Part, Statement, Storage, Verdict, add_transpose_times, dot, identity, matrix, times,
};

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

/// The largest `y · w` for `w` in `[lower, upper]`.
fn support(y: f64, lower: f64, upper: f64) -> f64 {
    if y == 0.0 { 0.0 } else { (y * lower).max(y * upper) }
}

fn is_proved_infeasible(statement: &Statement) -> Verdict {
    let problem = statement.problem::<f64>(Storage::Dense);
    let solution = problem.solve().map_err(|error| error.to_string())?;
    let (Status::Infeasible, Some(Certificate::Infeasible(proof))) =
        (solution.status, &solution.certificate)
    else {
        return Err(format!("{} after {:?}", solution.status, solution.work));
    };
    let z = proof.of_penalty();
    let mut most: f64 =
        (0..z.len()).map(|j| support(z[j], statement.lower[j], statement.upper[j])).sum();
    let (mut sum, mut size) = (z.to_vec(), largest(z));
    for (part, id) in statement.parts.iter().zip(problem.term_ids()) {
        let y = proof.of(id);
        add_transpose_times(&part.matrix, y, &mut sum);
        size = size.max(largest(y));
        for (i, &y) in y.iter().enumerate() {
            most += match &part.loss {
                Loss::Between(lower, upper) => support(y, lower[i], upper[i]) - y * part.offsets[i],
                _ => support(y, -INF, INF),
            };
        }
    }
    // Any feasible x would have `sum · x ≤ most`.
    if largest(&sum) <= 1e-6 * size && most < -1e3 * largest(&sum) {
        return Ok(());
    }
    Err(format!("weights of size {size} sum to {sum:?} and give the bound {most}"))
}

/// Adds inequalities whose positive combination reads `0 ≤ −margin`.
fn with_conflict(statement: Statement, margin: f64, random: &mut Random) -> Statement {
    let (n, count) = (statement.costs.len(), random.count(1..6));
    let (mut rows, mut upper) = (random.matrix(count, n), random.vector(count, -1.0, 1.0));
    let (weights, mut last) = (random.vector(count, -2.0, -0.5), vec![0.0; n]);
    add_transpose_times(&rows, &weights, &mut last);
    rows.push(last);
    upper.push(dot(&weights, &upper) - margin);
    statement.with(Part::between(rows, vec![-INF; count + 1], upper))
}

#[test]
fn conflicting_rows_are_proved_infeasible() {
    for_seeds(60, |random| {
        let margin = 10_f64.powf(random.between(-3.0, 1.0));
        is_proved_infeasible(&with_conflict(random.full_form(), margin, random))
    });
}

#[test]
fn a_row_out_of_reach_of_the_bounds_is_proved_infeasible() {
    for_seeds(40, |random| {
        let n = random.count(1..20);
        let statement = random.boxed(n).with(random.part(Loss::Abs, 10, n));
        let row = random.vector(n, -1.0, 1.0);
        let reach: f64 =
            (0..n).map(|j| support(row[j], statement.lower[j], statement.upper[j])).sum();
        is_proved_infeasible(&statement.with(Part::between(
            vec![row],
            vec![reach + 0.01],
            vec![INF],
        )))
    });
}

#[test]
fn an_empty_row_that_excludes_zero_is_proved_infeasible() {
    let empty = Part::between(vec![vec![0.0; 3]], vec![1.0], vec![2.0]);
    is_proved_infeasible(&Random::new(0).boxed(3).with(empty)).unwrap();
}

#[test]
fn a_feasible_set_without_an_interior_is_not_called_infeasible() {
    for_seeds(40, |random| {
        let n = random.count(6..15);
        let base = Statement {
            quadratic: Some(identity(n)),
            ..Statement::new(random.vector(n, -1.0, 1.0))
        };
        let rows = with_conflict(base.clone(), 0.0, random).parts.remove(0).matrix;
        // A positive combination of the rows is zero, so all of them must hold with equality.
        let sides = times(&rows, &random.vector(n, -1.0, 1.0));
        let equalities =
            base.clone().with(Part::between(rows.clone(), sides.clone(), sides.clone()));
        let statement = base.with(Part::between(rows, vec![-INF; sides.len()], sides));
        statement.both_reach(&statement.problem(Storage::Dense), equalities.optimum())
    });
}

/// A feasible problem whose objective has the slope `slope` along a ray.
fn with_ray(slope: f64, random: &mut Random) -> Statement {
    let n = random.count(3..20);
    let ray = random.vector(n, 0.2, 1.0);
    let mut across = |count: usize| {
        let rows = random.matrix(count, n);
        let shares = times(&rows, &ray);
        matrix(count, n, |i, j| rows[i][j] - shares[i] * ray[j] / dot(&ray, &ray))
    };
    let (equalities, factor) = (across(n / 3), across(n % 3));
    let mut statement = Statement { upper: vec![INF; n], ..random.boxed(n) };
    let column = |j: usize| factor.iter().map(|row| row[j]).collect::<Vec<f64>>();
    statement.quadratic =
        (!factor.is_empty()).then(|| matrix(n, n, |i, j| dot(&column(i), &column(j))));
    let sides = times(&equalities, &random.vector(n, 0.0, 1.0));
    statement = statement.with(random.part(Loss::Hinge, 10, n)).with(Part::between(
        equalities,
        sides.clone(),
        sides,
    ));
    let change = (slope - far_slope(&statement, &ray)) / dot(&ray, &ray);
    statement.costs.iter_mut().zip(&ray).for_each(|(cost, entry)| *cost += change * entry);
    statement
}

/// The slope far out along `ray`, without `Q`: the objective at `ray` once the offsets are dropped.
fn far_slope(statement: &Statement, ray: &[f64]) -> f64 {
    let mut homogeneous = Statement { quadratic: None, ..statement.clone() };
    homogeneous.parts.iter_mut().for_each(|part| part.offsets.fill(0.0));
    homogeneous.objective(ray)
}

#[test]
fn a_planted_ray_is_proved_unbounded() {
    for_seeds(60, |random| {
        let statement = with_ray(-10_f64.powf(random.between(-2.0, 1.0)), random);
        let solution = statement.problem::<f64>(Storage::Dense).solve().unwrap();
        let (Status::Unbounded, Some(Certificate::Unbounded(ray))) =
            (solution.status, &solution.certificate)
        else {
            return Err(format!("{} after {:?}", solution.status, solution.work));
        };
        statement.is_feasible(&solution.x, 2e-6)?;
        let mut drift = times(&statement.parts[1].matrix, ray);
        drift.extend(statement.quadratic.iter().flat_map(|q| times(q, ray)));
        drift.extend(ray.iter().map(|entry| entry.min(0.0)));
        let (drift, slope) = (largest(&drift), far_slope(&statement, ray));
        if drift <= 1e-6 * largest(ray) && slope < -1e2 * drift {
            return Ok(());
        }
        Err(format!("the ray {ray:?} has the slope {slope} and drifts by {drift}"))
    });
}

#[test]
fn an_infeasible_problem_with_a_ray_is_infeasible_and_not_unbounded() {
    for_seeds(20, |random| {
        let mut statement = with_conflict(random.boxed(5), 0.1, random);
        statement.parts[0].matrix.iter_mut().for_each(|row| row[0] = 0.0);
        (statement.costs[0], statement.l1[0], statement.upper[0]) = (-1.0, 0.0, INF);
        is_proved_infeasible(&statement)
    });
}

#[test]
fn a_far_optimum_is_not_called_unbounded() {
    let row = Dense::from_row_major(1, 2, vec![1e-8, 1.0]).unwrap();
    let problem =
        Problem::<f64>::new(2).linear([-1.0, 0.0]).inequality(row, -INF, 1.0).bounds(0.0, INF);
    let solution = problem.solve().unwrap();
    assert_eq!(solution.status, Status::Solved);
    assert!((solution.objective / -1e8 - 1.0).abs() < 2e-6, "{}", solution.objective);
}
