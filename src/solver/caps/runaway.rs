//! Steps that run away, because the priced problem is unbounded at its prices.
//!
//! Tangents from far away say nothing of the solution, so such a step is taken back. Its direction
//! tells which prices to move, or proves the capped problem unbounded.

use super::recession::Ray;
use super::tangent::Tangent;
use super::{Pricing, Reading};
use crate::{Problem, Scalar};

/// A step has run away if a cap's size has grown by this factor.
const GROWTH: f64 = 30.0;

/// That is only a sign, which counts this often in a solve.
const MAX_SUSPICIONS: usize = 10;

/// What the runaway steps of a solve have shown.
#[derive(Debug)]
pub(in crate::solver) struct Runaway<T> {
    /// The last point that was accepted, and the sizes of the caps there.
    pub(in crate::solver) anchor: Vec<T>,
    sizes: Vec<f64>,
    /// For each cap, the size beyond which rounding has swallowed the multipliers.
    horizons: Vec<f64>,
    suspicions: usize,
    rays: Vec<Ray<T>>,
    /// A direction along which the capped problem is unbounded, if it is feasible.
    pub(in crate::solver) proof: Option<Vec<T>>,
}

impl<T: Scalar> Runaway<T> {
    pub(in crate::solver) fn new(pricing: &Pricing<T>, start: &Reading<T>) -> Self {
        let sizes: Vec<f64> = start.levels.iter().map(|level| level.size).collect();
        let factor =
            if pricing.is_aimless { f64::INFINITY } else { T::epsilon().widen().powf(-0.6) };
        let caps = pricing.caps.iter().zip(&sizes);
        let horizons = caps.map(|(cap, size)| factor * size.max(cap.natural_size)).collect();
        let anchor = start.point.x.clone();
        Self { anchor, sizes, horizons, suspicions: 0, rays: Vec::new(), proof: None }
    }

    /// Whether a point is so far out that no verdict on it can be trusted.
    pub(in crate::solver) fn is_lost(&self, reading: &Reading<T>) -> bool {
        reading.levels.iter().zip(&self.horizons).any(|(level, &horizon)| level.size > horizon)
    }

    /// Looks at a step, and at the `ray` of the priced problem if it has shown one. Returns whether
    /// to start again at the anchor. The prices have then moved, and there are no tangents.
    pub(in crate::solver) fn rejects(
        &mut self,
        problem: &Problem<'_, T>,
        pricing: &mut Pricing<T>,
        reading: &Reading<T>,
        ray: Option<Vec<T>>,
    ) -> bool {
        let ray = ray.map(|direction| Ray::new(problem, direction));
        // Without an objective, any point serves at which the caps hold.
        let mut levels = reading.levels.iter().zip(&problem.caps);
        let serves =
            pricing.is_aimless && levels.all(|(level, cap)| level.sum <= cap.limit.widen());
        let slopes = match &ray {
            _ if serves => pricing.caps.iter().map(|cap| -cap.price.value()).collect(),
            Some(ray) => ray.caps.clone(),
            None => self.growths(pricing, reading),
        };
        let rises = slopes.iter().any(|&slope| slope > 0.0);
        // A ray that costs nothing and lowers caps leads to where they are slack.
        let is_free = serves || (!rises && ray.as_ref().is_some_and(|ray| ray.objective == 0.0));
        let is_lost = self.is_lost(reading);
        let is_steady = !is_lost && ray.is_none() && slopes.iter().all(|&slope| slope == 0.0);
        if is_steady || (is_free && !is_lost) {
            self.anchor.clone_from(&reading.point.x);
            self.sizes.iter_mut().zip(&reading.levels).for_each(|(size, level)| *size = level.size);
        }
        if is_steady {
            return false;
        }
        self.suspicions += usize::from(ray.is_none());
        ray.into_iter().for_each(|ray| self.keep(problem, ray));
        for (cap, slope) in pricing.caps.iter_mut().zip(slopes) {
            match slope {
                _ if slope < 0.0 && is_free => cap.price.switch_off(),
                _ if slope > 0.0 || (slope < 0.0 && !rises) => cap.price.push(rises),
                _ => {}
            }
            cap.price.lose_tangent();
            cap.tangent = Tangent::none(cap.steps.len(), problem.variables);
        }
        true
    }

    /// The sum of each cap that has grown suspiciously, and zero for the others.
    fn growths(&self, pricing: &Pricing<T>, reading: &Reading<T>) -> Vec<f64> {
        let caps = pricing.caps.iter().zip(&reading.levels).zip(&self.sizes);
        let growths = caps.map(|((cap, level), size)| {
            let has_grown = level.sum.abs() > GROWTH * size.max(cap.natural_size);
            let counts = self.is_lost(reading)
                || (self.suspicions < MAX_SUSPICIONS && cap.price.value() > 0.0);
            match level.sum {
                sum if !sum.is_finite() => f64::INFINITY,
                sum if has_grown && counts => sum,
                _ => 0.0,
            }
        });
        growths.collect()
    }

    /// Looks for a proof in a `direction` along which the priced problem is unbounded.
    pub(in crate::solver) fn learn(&mut self, problem: &Problem<'_, T>, direction: Vec<T>) {
        self.keep(problem, Ray::new(problem, direction));
    }

    /// Looks for a proof in `ray`, and in its mixes with the earlier ones.
    fn keep(&mut self, problem: &Problem<'_, T>, ray: Ray<T>) {
        let pairs = self.rays.iter().flat_map(|earlier| [(&ray, earlier), (earlier, &ray)]);
        let mixes = pairs.filter_map(|(one, other)| one.mixed(problem, other));
        let proof = std::iter::once(ray.clone()).chain(mixes).find(Ray::is_proof);
        self.proof = proof.map(|proof| proof.direction);
        self.rays.push(ray);
    }
}
