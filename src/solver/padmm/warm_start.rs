//! A few steps of an ADMM, to find a starting point for the PMM.

use super::iteration::{Iteration, Variant};
use crate::solver::iterate::Iterate;
use crate::solver::run::{built_in_kkt, probes};
use crate::solver::scaling::Scaling;
use crate::solver::stacked::Stacked;
use crate::solver::termination::assess;
use crate::{Error, KktSolver, Scalar, Settings, WarmStart};

/// The paper's limits: so many steps, or this accuracy.
const MAX_STEPS: usize = 100;
const TOLERANCE: f64 = 1e-3;

/// Runs the ADMM that `settings` name, if any, and leaves its `x` and `y` in `iterate`.
pub(in crate::solver) fn warm_start<T: Scalar>(
    settings: &Settings,
    stacked: &Stacked<'_, T>,
    scaling: &Scaling<T>,
    iterate: &mut Iterate<T>,
    custom_kkt: Option<&mut (dyn KktSolver<T> + 'static)>,
) -> Result<(), Error> {
    let variant = match settings.warm_start {
        WarmStart::Admm => Variant::Factorized,
        WarmStart::ProxLinear => Variant::ProxLinear,
        WarmStart::Auto | WarmStart::None => return Ok(()),
    };
    let probes = if custom_kkt.is_some() { 0 } else { probes(settings.linear_solver) };
    let mut built_in = built_in_kkt(settings.linear_solver);
    let kkt = custom_kkt.unwrap_or(&mut *built_in);
    iterate.admit(stacked, scaling);
    let mut iteration = Iteration::new(variant, stacked, scaling, iterate, probes);
    for _ in (0..MAX_STEPS).take_while(|_| !stacked.monitor.should_stop()) {
        // A test costs about as much as a step, and the points that it restarts from are the best.
        let restarted = iteration.step(stacked, scaling, iterate, kkt)?;
        if restarted && assess(stacked, scaling, TOLERANCE, iterate).accuracy.worst() <= TOLERANCE {
            break;
        }
    }
    Ok(())
}
