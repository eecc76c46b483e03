//! The inner loops allocate only where a buffer has to grow.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ops::ControlFlow;

use plq::kkt::{ActiveSystem, Auto, Cg, Ldlt};
use plq::term::Pinball;
use plq::{Error, KktSolver, Pmm, Problem, Settings, Status, Term};

use crate::generated::regression;

// Each thread counts for itself, so that the tests that run beside these do not disturb them.
thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    /// The count after the last Newton system of this outer step.
    static MARK: Cell<Option<usize>> = const { Cell::new(None) };
    /// The Newton steps from one such mark to the next, and their allocations.
    static TALLY: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[allow(unsafe_code, reason = "an allocator cannot be written without")]
// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System.alloc` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// A solver that tallies all that is allocated from the end of one solve to the end of the next.
struct Tallied<K>(K, u64);

impl<K: KktSolver> KktSolver for Tallied<K> {
    fn update(&mut self, system: &ActiveSystem<'_>) -> Result<(), Error> {
        // A step that is taken again with more rows sets up a new working set, as an outer step does.
        if std::mem::replace(&mut self.1, system.revision()) != system.revision() {
            MARK.take();
        }
        self.0.update(system)
    }

    fn solve(
        &mut self,
        system: &ActiveSystem<'_>,
        rhs: &[f64],
        accuracy: f64,
        solution: &mut [f64],
    ) -> Result<(), Error> {
        self.0.solve(system, rhs, accuracy, solution)?;
        let (now, (steps, allocations)) = (ALLOCATIONS.get(), TALLY.get());
        if let Some(mark) = MARK.replace(Some(now)) {
            TALLY.set((steps + 1, allocations + now - mark));
        }
        Ok(())
    }
}

/// Solves a quantile regression over and over with new offsets. Once the buffers have found their
/// sizes, hundreds of Newton steps must get by with next to no allocation.
fn assert_steps_do_not_allocate(kkt: impl KktSolver + 'static) {
    const ROUNDS: usize = 24;
    let (features, mut responses) = regression(600, 30);
    let mut problem = Problem::new(30).l1(5.0);
    let loss = problem.push(Term::new(Pinball::new(0.7), &features));
    let mut solver = Pmm::new(Settings::default()).kkt(Tallied(kkt, 0));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let (steps, allocations) = pool.install(|| {
        for round in 0..ROUNDS {
            if round == ROUNDS / 2 {
                TALLY.take();
            }
            responses.rotate_left(1);
            problem.set_offsets(loss, &responses).unwrap();
            let solution = solver.solve_again_observed(&problem, |_| {
                MARK.take();
                ControlFlow::Continue(())
            });
            assert_eq!(solution.unwrap().status, Status::Solved);
        }
        TALLY.get()
    });
    println!("{allocations} allocations in {steps} Newton steps");
    assert!(steps >= 100 && allocations <= 10);
}

#[test]
fn newton_steps_with_a_factorization_do_not_allocate() {
    assert_steps_do_not_allocate(Ldlt::default());
}

#[test]
fn newton_steps_with_a_banded_factorization_do_not_allocate() {
    assert_steps_do_not_allocate(Ldlt::banded());
}

#[test]
fn newton_steps_with_a_sparse_factorization_do_not_allocate() {
    assert_steps_do_not_allocate(Ldlt::sparse());
}

#[test]
fn newton_steps_with_conjugate_gradients_do_not_allocate() {
    assert_steps_do_not_allocate(Cg::default());
}

#[test]
fn newton_steps_with_the_default_solver_do_not_allocate() {
    assert_steps_do_not_allocate(Auto::default());
}
