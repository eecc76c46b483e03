//! Runs that are saved to a file and resumed.

use std::fs;
use std::path::Path;
use std::process::Command;

use argmin::core::{Executor, Solver, State as _};
use plq::executor::{IntoSolution, Resumable, State};
use plq::operator::{Dense, Diagonal};
use plq::term::{Abs, Hinge};
use plq::{Admm, Pmm, Problem, Settings, Status, Term};

use crate::admm::case::Case;
use crate::admm::rough;

/// A run of the PMM on [`simplex`], saved at its optimum in format version 1.
const VERSION_1: &[u8] = include_bytes!("version-1.checkpoint");

/// The point of the unit simplex that is nearest to (1, 0.5, -1), which is (0.75, 0.25, 0).
fn simplex() -> Problem<'static> {
    Problem::new(3)
        .linear([-1.0, -0.5, 1.0])
        .quadratic(Diagonal::identity(3))
        .equality(Dense::from_fn(1, 3, |_, _| 1.0), 1.0)
        .bounds(0.0, f64::INFINITY)
}

/// At most `max_iters` iterations with the checkpoint file at `path`.
fn run<'a, S>(problem: Problem<'a>, solver: S, path: &Path, max_iters: u64) -> Result<State, String>
where
    S: Solver<Problem<'a>, State>,
    Executor<Problem<'a>, S, State>: Resumable,
{
    let executor = Executor::new(problem, solver).configure(|state| state.max_iters(max_iters));
    executor
        .checkpoint_file(path, 1)
        .run()
        .map(|result| result.state)
        .map_err(|error| error.to_string())
}

fn pmm() -> Pmm {
    Pmm::new(Settings::default())
}

/// The error of a run on `problem` with a file that holds `bytes`, which must be left as it is.
fn refusal(problem: Problem<'_>, bytes: &[u8]) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    let message = run(problem, pmm(), file.path(), 10).unwrap_err();
    assert_eq!(fs::read(&file).unwrap(), bytes);
    assert!(message.contains(file.path().to_str().unwrap()), "{message}");
    message
}

#[test]
fn a_run_resumes_in_a_new_process_without_starting_over() {
    const FOLDER: &str = "PLQ_TEST_CHECKPOINTS";
    let case = Case::random(1);
    // The interior method is done in two steps, which leaves nothing to resume.
    let newton = || Pmm::new(Settings::default().algorithm(plq::Algorithm::Newton));
    let runs = |folder: &Path, limits: [u64; 3]| {
        [
            run(case.problem(), newton(), &folder.join("pmm"), limits[0]),
            run(case.problem(), Admm::factorized(rough()), &folder.join("factorized"), limits[1]),
            run(case.problem(), Admm::prox_linear(rough()), &folder.join("prox-linear"), limits[2]),
        ]
        .map(Result::unwrap)
    };
    let scratch = tempfile::tempdir().unwrap();
    let whole = runs(scratch.path(), [u64::MAX; 3]).map(|state| state.get_iter());
    if let Some(folder) = std::env::var_os(FOLDER) {
        let stopped = runs(Path::new(&folder), whole.map(|steps| steps * 3 / 4));
        return assert!(stopped.iter().all(|state| state.status() == Some(Status::IterationLimit)));
    }

    let folder = tempfile::tempdir().unwrap();
    let this_test = "executor::checkpoint::a_run_resumes_in_a_new_process_without_starting_over";
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child.args(["--exact", this_test]).env(FOLDER, folder.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3, "three checkpoints, and no draft");

    for (state, whole) in runs(folder.path(), [u64::MAX; 3]).iter().zip(whole) {
        assert_eq!(state.status(), Some(Status::Solved));
        assert!((state.get_best_cost() / case.optimum() - 1.0).abs() < 1e-4);
        assert!((1..=whole * 2 / 3).contains(&state.get_iter()), "{} of {whole}", state.get_iter());
    }
}

#[test]
fn a_file_of_version_1_still_resumes() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, VERSION_1).unwrap();
    let state = run(simplex(), pmm(), file.path(), 0).unwrap();
    assert_eq!(state.status(), Some(Status::Solved));
    let x = state.get_best_param().unwrap();
    assert!((x[0] - 0.75).abs() + (x[1] - 0.25).abs() + x[2] < 1e-6, "{x:?}");
}

#[test]
fn one_method_goes_on_from_the_checkpoint_of_another() {
    let (case, folder) = (Case::random(1), tempfile::tempdir().unwrap());
    let path = folder.path().join("run");
    let rough = run(case.problem(), Admm::factorized(rough()), &path, u64::MAX).unwrap();
    assert_eq!(run(case.problem(), pmm(), &path, 0).unwrap().get_param(), rough.get_param());
    let executor = Executor::new(case.problem(), pmm()).checkpoint_file(&path, 1);
    case.assert_solved(&executor.run().unwrap().into_solution().unwrap(), 1e-5);
}

#[test]
fn a_checkpoint_of_another_problem_is_refused_with_the_difference() {
    let term = |entry: f64| {
        Term::new(Hinge::new(), Dense::from_fn(2, 3, move |i, j| entry + (i * j) as f64))
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run");
    run(simplex().with(term(1.0)), pmm(), &path, 1).unwrap();
    let other_function = Term::new(Abs::new(), Dense::from_fn(2, 3, |i, j| 1.0 + (i * j) as f64));
    let changes = [
        (simplex(), "the number of variables, terms or rows"),
        (simplex().with(term(1.0)).linear([-1.0, -0.5, 1.001]), "the costs"),
        (simplex().with(term(1.0)).quadratic(Diagonal::uniform(3, 1.001)), "Q"),
        (simplex().with(term(1.0)).l1(1e-6), "the l1 weights"),
        (simplex().with(term(1.0)).bounds(0.0, 50.0), "bounds"),
        (simplex().with(term(1.001)), "the operator of term 1"),
        (simplex().with(term(1.0).offsets([0.0, 1e-3])), "the offsets of term 1"),
        (simplex().with(term(1.0).weight(2.0)), "the weights of term 1"),
        (simplex().with(other_function), "the function of term 1"),
    ];
    for (problem, part) in changes {
        let message = refusal(problem, &fs::read(&path).unwrap());
        assert!(message.contains("another problem") && message.contains(part), "{message}");
    }
}

#[test]
fn the_same_problem_in_another_form_is_recognised() {
    let (case, folder) = (Case::random(1), tempfile::tempdir().unwrap());
    let path = folder.path().join("run");
    let first = run(case.problem(), pmm(), &path, 2).unwrap();
    assert_eq!(run(case.opaque_problem(), pmm(), &path, 0).unwrap().get_param(), first.get_param());
}

#[test]
fn any_changed_byte_and_any_cut_is_refused() {
    // The name of the format and its version come first.
    for at in 24..VERSION_1.len() {
        let mut changed = VERSION_1.to_vec();
        changed[at] ^= 0x10;
        assert!(refusal(simplex(), &changed).contains("damaged"));
        assert!(refusal(simplex(), &VERSION_1[..at]).contains("damaged"));
    }
}

#[test]
fn a_newer_version_and_a_file_of_another_kind_are_named() {
    let mut newer = VERSION_1.to_vec();
    newer[16] = 2;
    assert!(refusal(simplex(), &newer).contains("version 2"));
    assert!(refusal(simplex(), b"+1 1:0.5 7:1\n").contains("no checkpoint"));
}

#[test]
fn a_path_that_cannot_be_written_is_reported_before_the_first_step() {
    let folder = tempfile::tempdir().unwrap();
    let message = run(simplex(), pmm(), &folder.path().join("missing/run"), 0).unwrap_err();
    assert!(message.contains("cannot be written"), "{message}");
}
