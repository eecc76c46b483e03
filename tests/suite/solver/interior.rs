//! The interior method, and problems with many kinks in the way.

use plq::operator::{Diagonal, Sparse};
use plq::term::{Huber, Pieces, PiecewiseLinear};
use plq::{Algorithm, Pmm, Problem, ProxTerm, Settings, Solution, Status, Term, check};

use crate::reference::random::{Random, for_seeds};
use crate::reference::user::Cholesky;
use crate::reference::{INF, Loss, Statement, Storage, assert_near, assert_refused};

fn solver(algorithm: Algorithm) -> Pmm {
    Pmm::new(Settings::default().algorithm(algorithm))
}

/// A term as one written against the first release has it: without pieces of its own.
struct Plain<G>(G);

impl<G: ProxTerm> ProxTerm for Plain<G> {
    fn value(&self, rows: &[usize], w: &[f64]) -> f64 {
        self.0.value(rows, w)
    }

    fn prox(&self, rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
        self.0.prox(rows, u, step, w);
    }

    fn derivative(&self, rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
        self.0.derivative(rows, u, step, diagonal);
    }
}

fn any_loss(random: &mut Random) -> Loss {
    let lines = (0..5).map(|_| (random.between(-2.0, 2.0), random.between(-1.0, 1.0))).collect();
    let losses = [
        Loss::Abs,
        Loss::Pinball(0.2),
        Loss::Squared,
        Loss::SquaredHinge,
        Loss::Huber(0.3),
        Loss::Insensitive(0.2),
        Loss::Lines(lines),
        Loss::Max(4),
        Loss::InfinityNorm(3),
    ];
    losses[random.count(0..losses.len())].clone()
}

fn mixed(random: &mut Random) -> Statement {
    let (statement, loss) = (random.full_form(), any_loss(random));
    let part = random.part(loss, 12, statement.costs.len());
    statement.with(part)
}

/// The Newton method would take over from a failure, and with far more steps.
fn in_few_steps(outcome: Result<Solution, plq::Error>) -> Result<Solution, plq::Error> {
    outcome.inspect(|solution| assert!(solution.work.newton_steps <= 30, "{:?}", solution.work))
}

#[test]
fn the_interior_method_reaches_the_optimum_of_every_built_in_term() {
    for_seeds(90, |random| {
        let statement = mixed(random);
        let storage = [Storage::Dense, Storage::Sparse, Storage::Opaque][random.count(0..3)];
        let outcome = solver(Algorithm::Interior).solve(&statement.problem(storage));
        statement.reaches(in_few_steps(outcome), statement.optimum(), 2e-6)
    });
}

#[test]
fn the_interior_method_works_with_a_linear_solver_of_the_users() {
    for_seeds(10, |random| {
        let statement = mixed(random);
        let mut solver = solver(Algorithm::Interior).kkt(Cholesky::default());
        statement.reaches(
            solver.solve(&statement.problem(Storage::Dense)),
            statement.optimum(),
            2e-6,
        )
    });
}

#[test]
fn the_interior_method_works_in_single_precision() {
    for_seeds(20, |random| {
        let statement = mixed(random);
        let mut solver = Pmm::<f32>::new(Settings::default().algorithm(Algorithm::Interior));
        statement.reaches(
            solver.solve(&statement.problem(Storage::Dense)),
            statement.optimum(),
            3e-3,
        )
    });
}

#[test]
fn the_kinks_of_a_users_term_are_found_from_its_prox() {
    for_seeds(200, |random| {
        let (count, [width, height]) =
            (random.count(0..7), [(); 2].map(|()| 10_f64.powf(random.between(-3.0, 3.0))));
        let mut rising = |len: usize, unit: f64| {
            let mut sum = random.between(-3.0, 1.0);
            let next = |step: f64| {
                sum += step;
                unit * sum
            };
            random.vector(len, 0.05, 1.0).into_iter().map(next).collect::<Vec<f64>>()
        };
        let (breakpoints, mut slopes) = (rising(count, width), rising(count + 1, height));
        if count > 1 {
            let ends = random.count(0..4);
            slopes[0] = if ends & 1 == 1 { -INF } else { slopes[0] };
            slopes[count] = if ends & 2 == 2 { INF } else { slopes[count] };
        }
        let term = Plain(PiecewiseLinear::new(&breakpoints, &slopes).unwrap());
        if !term.add_pieces(0, &mut Pieces::new()) {
            return Err(format!("no pieces in {breakpoints:?} and {slopes:?}"));
        }
        check::term(&term, 1).map_err(|error| format!("{error}: {breakpoints:?} and {slopes:?}"))
    });
}

#[test]
fn a_curved_term_is_left_to_the_newton_method() {
    let problem =
        Problem::new(1).linear(-0.5).term(Plain(Huber::new(1.0)), Diagonal::identity(1), 0.0);
    assert_near(&problem.solve().unwrap().x, &[0.5], 1e-3);
    assert_refused(solver(Algorithm::Interior).solve(&problem), &["term 0", "interior method"]);
}

#[test]
fn the_checker_finds_pieces_that_are_not_those_of_the_prox() {
    struct Misnamed(Plain<Huber>);
    impl ProxTerm for Misnamed {
        fn value(&self, rows: &[usize], w: &[f64]) -> f64 {
            self.0.value(rows, w)
        }
        fn prox(&self, rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
            self.0.prox(rows, u, step, w);
        }
        fn derivative(&self, rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
            self.0.derivative(rows, u, step, diagonal);
        }
        fn add_pieces(&self, _row: usize, out: &mut Pieces) -> bool {
            out.add_curvature(-1.0, 1.0, 1.0);
            true
        }
    }
    check::term(&Misnamed(Plain(Huber::new(1.0))), 3).unwrap();
    assert_refused(check::term(&Misnamed(Plain(Huber::new(2.0))), 3), &["the pieces"]);
}

/// A store that charges, discharges and holds energy in each hour, under a tariff in tiers.
pub fn dispatch(load: &[f64], as_rows: bool) -> Problem<'static> {
    let hours = load.len();
    let before = |t: usize| 3 * ((t + hours - 1) % hours) + 2;
    let flow = (0..hours).flat_map(|t| {
        [(t, 3 * t, -0.95), (t, 3 * t + 1, 1.05), (t, 3 * t + 2, 1.0), (t, before(t), -1.0)]
    });
    let grid = (0..hours).flat_map(|t| [(t, 3 * t, 1.0), (t, 3 * t + 1, -1.0)]);
    let tariff = Plain(PiecewiseLinear::new([0.0, 3.0, 6.0], [0.2, 1.0, 1.3, 1.8]).unwrap());
    let prices: Vec<f64> = (0..hours).map(|t| [1.0, 2.0, 4.0][t * 3 / hours.min(24) % 3]).collect();
    let problem = Problem::new(3 * hours)
        .equality(Sparse::from_triplets(hours, 3 * hours, flow).unwrap(), 0.0)
        .with(
            Term::new(tariff, Sparse::from_triplets(hours, 3 * hours, grid).unwrap())
                .offsets(load)
                .weight(prices),
        );
    let capacities = [3.0, 3.0, 12.0].repeat(hours);
    if as_rows {
        problem.inequality(Diagonal::identity(3 * hours), 0.0, capacities)
    } else {
        problem.bounds(0.0, capacities)
    }
}

#[test]
fn columns_that_come_and_go_do_not_stall_the_newton_method() {
    let solution =
        solver(Algorithm::Newton).solve(&dispatch(&[6.0, 0.0, 6.0, 2.0, 1.0, 8.0], false)).unwrap();
    assert_eq!(solution.status, Status::Solved);
    // From Clarabel.
    assert_near(&[solution.objective], &[51.433_333_33], 1e-4);
}

#[test]
fn bounds_and_rows_end_alike_with_either_method() {
    for_seeds(150, |random| {
        let hours = [6, 24, 48][random.count(0..3)];
        let load: Vec<f64> = (0..hours).map(|_| random.count(0..12) as f64 - 3.0).collect();
        let mut objectives = Vec::new();
        for algorithm in [Algorithm::Newton, Algorithm::Interior] {
            for as_rows in [false, true] {
                let solution = solver(algorithm).solve(&dispatch(&load, as_rows)).unwrap();
                if solution.status != Status::Solved {
                    return Err(format!("{algorithm:?}, as rows {as_rows}: {}", solution.status));
                }
                objectives.push(solution.objective);
            }
        }
        let agrees = |other: &f64| (other - objectives[0]).abs() <= 3e-6 * other.abs().max(1.0);
        objectives.iter().all(agrees).then_some(()).ok_or(format!("{objectives:?}"))
    });
}

/// The work of the first `steps` on very sparse random samples, whose factor fills in.
fn work_on_short_samples(algorithm: Algorithm, l1: f64, steps: usize) -> plq::Work {
    let (size, mut random) = (4000, Random::new(0));
    let entries = (0..10 * size).map(|k| (k / 10, random.count(0..size), 1.0));
    let samples = Sparse::from_triplets(size, size, entries.collect::<Vec<_>>()).unwrap();
    let problem = Problem::new(size).term(Huber::new(0.5), samples, random.vector(size, -1.0, 1.0));
    let settings = Settings::default().algorithm(algorithm).max_steps(steps);
    Pmm::new(settings).solve(&problem.l1(l1)).unwrap().work
}

#[test]
fn sparse_samples_whose_factor_fills_in_begin_with_newton_steps() {
    for (l1, steps) in [(3.0, 50), (0.0, 1)] {
        let [chosen, newton] = [Algorithm::Auto, Algorithm::Newton]
            .map(|algorithm| work_on_short_samples(algorithm, l1, steps));
        assert_eq!(chosen, newton, "l1 = {l1}");
    }
}
