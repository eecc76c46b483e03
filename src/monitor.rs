//! The clock, the interrupt flag and the work counters of one solve.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Counts of the work in a solve. They repeat exactly, where times do not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Steps of an ADMM, and sweeps of the coordinate method.
    pub warm_start_steps: usize,
    /// Steps of the PMM.
    pub outer_steps: usize,
    /// Semismooth Newton steps.
    pub newton_steps: usize,
    /// Factorizations from scratch; updates of a factor do not count.
    pub factorizations: usize,
    /// Further ones, for the exact finish and for proofs. They use a built-in solver whatever the
    /// settings, which choose one for the Newton systems.
    pub proof_factorizations: usize,
    /// Conjugate gradient steps.
    pub cg_steps: usize,
    /// Products with the terms' operators or their transposes, whole or on a working set.
    pub products: usize,
}

impl Work {
    /// Whether the solve has been factorizing its systems, so that one more adds little.
    pub(crate) fn is_direct(&self) -> bool {
        self.factorizations >= 4 && self.cg_steps <= 10 * self.factorizations
    }
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.warm_start_steps += other.warm_start_steps;
        self.outer_steps += other.outer_steps;
        self.newton_steps += other.newton_steps;
        self.factorizations += other.factorizations;
        self.proof_factorizations += other.proof_factorizations;
        self.cg_steps += other.cg_steps;
        self.products += other.products;
    }
}

/// What every phase of a solve reports its work to, and asks whether to go on.
#[derive(Debug)]
pub(crate) struct Monitor {
    start: Instant,
    time_limit: Option<Duration>,
    interrupt: Option<Arc<AtomicBool>>,
    work: Mutex<Work>,
    spent: Mutex<f64>,
}

impl Monitor {
    /// Starts the clock.
    pub(crate) fn new(time_limit: Option<Duration>, interrupt: Option<Arc<AtomicBool>>) -> Self {
        Self {
            start: Instant::now(),
            time_limit,
            interrupt,
            work: Mutex::default(),
            spent: Mutex::default(),
        }
    }

    pub(crate) fn count(&self, add: impl FnOnce(&mut Work)) {
        add(&mut self.work.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub(crate) fn count_product(&self) {
        self.count(|work| work.products += 1);
    }

    /// Adds to the estimated time of the Newton steps, in multiply-adds with a sparse index. Unlike the
    /// clock it repeats exactly, so a choice of method may rest on it.
    pub(crate) fn spend(&self, time: f64) {
        *self.spent.lock().unwrap_or_else(PoisonError::into_inner) += time;
    }

    pub(crate) fn spent(&self) -> f64 {
        *self.spent.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn work(&self) -> Work {
        *self.work.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub(crate) fn interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.interrupted() || self.time_limit.is_some_and(|limit| self.elapsed() >= limit)
    }
}

/// A number that no other call returns, to tell whether something has been replaced.
pub(crate) fn fresh_id() -> u64 {
    static NEXT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
