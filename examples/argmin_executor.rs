//! Fits a least-absolute-deviations line in argmin's executor, with an observer and a checkpoint.
//!
//! The first run stops after two steps. The second finds the checkpoint and goes on from there, as
//! it would in a new process.

use argmin::core::observers::{Observe, ObserverMode};
use argmin::core::{Error, Executor, KV, State as _};
use plq::executor::{IntoSolution, Resumable, State};
use plq::operator::Dense;
use plq::term::Abs;
use plq::{Pmm, Problem, Settings, Status};

const POINTS: usize = 200;

struct Table;

impl Observe<State> for Table {
    fn observe_iter(&mut self, state: &State, figures: &KV) -> Result<(), Error> {
        let gap = figures.kv["gap"].get_float().unwrap_or(f64::NAN);
        let (step, cost, active) = (state.get_iter(), state.get_cost(), &figures.kv["active_rows"]);
        println!("step {step}  objective {cost:.6}  gap {gap:.1e}  {active} points on the line");
        Ok(())
    }
}

fn main() -> Result<(), Error> {
    // Generated points near the line 1 + 2t, every tenth of them far above it.
    let mut random = fastrand::Rng::with_seed(1);
    let time = |i: usize| i as f64 / POINTS as f64;
    let outlier = |i: usize| if i.is_multiple_of(10) { 5.0 } else { 0.0 };
    let height = |i| 1.0 + 2.0 * time(i) + 0.1 * (random.f64() - 0.5) + outlier(i);
    let offsets: Vec<f64> = (0..POINTS).map(height).map(|height| -height).collect();
    let design = Dense::from_fn(POINTS, 2, |i, j| [1.0, time(i)][j]);
    let problem = Problem::new(2).term(Abs::new(), design, offsets);

    let folder = tempfile::tempdir()?;
    let executor = || {
        Executor::new(&problem, Pmm::new(Settings::default()))
            .add_observer(Table, ObserverMode::Always)
            .checkpoint_file(folder.path().join("line.checkpoint"), 1)
    };

    let stopped = executor().configure(|state| state.max_iters(2)).run()?;
    println!("stopped: {}", stopped.state.get_termination_status());

    let solution = executor().run()?.into_solution()?;
    assert_eq!(solution.status, Status::Solved);
    println!("resumed and solved: {:.3} + {:.3} t", solution.x[0], solution.x[1]);
    Ok(())
}
