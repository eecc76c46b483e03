//! A problem as the interior method sees it: a slope and some ramps on each row and column.
//!
//! Rows and columns are numbered together, as *coordinates*, the rows first.

use super::cap_row::{CapRow, Carried};
use super::epigraph::{Link, as_maximum};
use super::ramp::{Ramp, Ramps};
use crate::kernel::axpy;
use crate::solver::state::scaling::Scaling;
use crate::solver::state::stacked::Stacked;
use crate::term::Pieces;
use crate::{Error, Problem, ProxTerm, Scalar, Term};

#[derive(Debug, Default)]
pub(super) struct Form<T> {
    pub(super) links: Vec<Link<T>>,
    /// `d`, for each row.
    pub(super) offsets: Vec<T>,
    /// The linear part of each coordinate's function, with the costs.
    pub(super) slopes: Vec<T>,
    /// The curvature that is natural for each coordinate.
    pub(super) units: Vec<T>,
    /// A diagonal `Q`, for each column.
    pub(super) curvature: Vec<T>,
    pub(super) ramps: Ramps<T>,
    pub(super) caps: Vec<CapRow<T>>,
}

/// A term that is being read.
struct Source<'a, T: Scalar> {
    term: &'a Term<'a, T>,
    /// Its first row in the problem, and the unit of each.
    first: usize,
    units: &'a [T],
    owner: usize,
}

/// The variable that stands for the maximum of a block.
struct Maximum<T> {
    cost: T,
    unit: T,
    owner: usize,
}

impl<T: Scalar> Form<T> {
    pub(super) fn rows(&self) -> usize {
        self.links.len()
    }

    pub(super) fn columns(&self) -> usize {
        self.curvature.len()
    }

    /// The linear part of each coordinate's function, with those of the caps.
    pub(super) fn sum_slopes(&self, out: &mut Vec<T>) {
        out.clone_from(&self.slopes);
        self.caps.iter().for_each(|cap| axpy(T::one(), &cap.slopes, out));
    }

    /// Reads the problem. It is an error if a term is neither piecewise linear-quadratic nor a maximum.
    ///
    /// If it has `caps`, it is a [priced](crate::solver::caps) one, whose tangents are left out.
    pub(super) fn read(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        caps: Option<&[Carried<T>]>,
    ) -> Result<(), Error> {
        let terms = stacked.problem.terms.len() - usize::from(caps.is_some());
        let caps = caps.unwrap_or_default();
        self.links.clear();
        self.ramps.clear();
        [&mut self.offsets, &mut self.slopes, &mut self.units].into_iter().for_each(Vec::clear);
        self.caps = caps.iter().map(|cap| CapRow::new(cap.limit)).collect();
        let mut maxima = Vec::new();
        for (index, (term, span)) in stacked.terms().enumerate().take(terms) {
            let owner = caps.iter().position(|cap| cap.terms.contains(&index)).map_or(0, |k| k + 1);
            let (size, units) = (term.block_size(), &scaling.row[span.clone()]);
            let source = Source { term, first: span.start, units, owner };
            let is_read = match size {
                1 => self.read_rows(source),
                _ => self.read_blocks(stacked, source, &mut maxima),
            };
            is_read.ok_or_else(|| unsuited(format!("term {index}")))?;
        }
        self.read_columns(stacked, scaling, caps).ok_or_else(|| unsuited("penalty".into()))?;
        self.curvature.clone_from(&scaling.curvature);
        for Maximum { cost, unit, owner } in maxima {
            self.add_coordinate(unit);
            self.add_slope(cost, owner);
            self.curvature.push(T::zero());
        }
        self.match_constants(stacked, caps);
        Ok(())
    }

    fn read_rows(&mut self, Source { term, first, units, owner }: Source<'_, T>) -> Option<()> {
        let mut pieces = Pieces::new();
        for (i, &unit) in units.iter().enumerate() {
            pieces.clear();
            term.function.add_pieces(i, &mut pieces).then_some(())?;
            let link = Link { row: first + i, sign: T::one(), maximum: None };
            self.add_row(link, term.offsets.get(i), unit);
            self.add_pieces(&pieces, term.weights.get(i), owner);
        }
        Some(())
    }

    fn read_blocks(
        &mut self,
        stacked: &Stacked<'_, T>,
        Source { term, first, units, owner }: Source<'_, T>,
        maxima: &mut Vec<Maximum<T>>,
    ) -> Option<()> {
        let (size, mut at_most_zero) = (term.block_size(), Pieces::new());
        at_most_zero.add_bounds(T::neg_infinity(), T::zero());
        for start in (0..units.len()).step_by(size) {
            let (signs, factor) = as_maximum(&*term.function, stacked.select(start..start + size))?;
            let (weight, unit) = (term.weights.get(start), units[start]);
            if weight.is_zero() {
                continue;
            }
            let maximum = Some((stacked.columns() + maxima.len()) as u32);
            for i in start..start + size {
                for sign in signs.iter().map(|&sign| T::of(sign)) {
                    let link = Link { row: first + i, sign, maximum };
                    self.add_row(link, sign * term.offsets.get(i), unit);
                    self.add_pieces(&at_most_zero, T::one(), 0);
                }
            }
            let unit = T::of((size * signs.len()) as f64) * unit;
            maxima.push(Maximum { cost: weight * factor, unit, owner });
        }
        Some(())
    }

    fn read_columns(
        &mut self,
        stacked: &Stacked<'_, T>,
        scaling: &Scaling<T>,
        caps: &[Carried<T>],
    ) -> Option<()> {
        let (Problem { penalty, linear, .. }, mut pieces) = (stacked.problem, Pieces::new());
        let folded = caps.iter().position(|cap| cap.has_penalty).zip(penalty.custom.as_deref());
        let own: &dyn ProxTerm<T> = if folded.is_some() { &penalty.l1 } else { penalty };
        for (j, &unit) in scaling.column.iter().enumerate() {
            self.add_coordinate(unit);
            pieces.clear();
            own.add_pieces(j, &mut pieces).then_some(())?;
            pieces.add_slope(caps.iter().fold(linear.get(j), |cost, cap| cost - cap.linear[j]));
            self.add_pieces(&pieces, T::one(), 0);
            (1..).zip(caps).for_each(|(owner, cap)| self.add_slope(cap.linear[j], owner));
            if let Some((cap, custom)) = folded {
                pieces.clear();
                custom.add_pieces(j, &mut pieces).then_some(())?;
                self.add_pieces(&pieces, T::one(), cap + 1);
            }
        }
        Some(())
    }

    fn add_row(&mut self, link: Link<T>, offset: T, unit: T) {
        self.add_coordinate(unit);
        self.links.push(link);
        self.offsets.push(offset);
    }

    fn add_coordinate(&mut self, unit: T) {
        self.slopes.push(T::zero());
        self.units.push(unit);
    }

    /// Adds to the slope that `owner` has on the last coordinate.
    fn add_slope(&mut self, slope: T, owner: usize) {
        let slopes =
            owner.checked_sub(1).map_or(&mut self.slopes, |cap| &mut self.caps[cap].slopes);
        slopes.resize(self.units.len(), T::zero());
        slopes[self.units.len() - 1] += slope;
    }

    /// Adds `weight` times `pieces` to the last coordinate. Their bounds have no price, and so no owner.
    fn add_pieces(&mut self, pieces: &Pieces<T>, weight: T, owner: usize) {
        let ([lower, upper], zero, one) = (pieces.bounds, T::zero(), T::one());
        let [k, owned] = [0, owner].map(|owner| [self.units.len() - 1, owner]);
        let Ramps { free, one_sided, two_sided } = &mut self.ramps;
        let mut slope = weight * pieces.slope;
        if lower == upper {
            free.push(Ramp::new(k, one, lower, zero, zero));
        } else {
            let bounds =
                [(-one, lower), (one, upper)].into_iter().filter(|(_, end)| end.is_finite());
            one_sided.extend(bounds.map(|(sign, end)| Ramp::new(k, sign, end, zero, zero)));
        }
        for [position, rise] in
            pieces.kinks.iter().map(|&[position, rise]| [position, weight * rise])
        {
            if position <= lower {
                slope += rise;
            } else if position < upper && rise > zero {
                two_sided.push(Ramp::new(owned, one, position, zero, rise));
            }
        }
        for curve in pieces.curves.iter().filter(|curve| weight * curve.curvature > zero) {
            let ([from, to], curvature) = (curve.ends, weight * curve.curvature);
            let (sign, position) = match [from, to].map(T::is_finite) {
                [true, _] => (one, from),
                [false, true] => (-one, to),
                [false, false] => (one, zero),
            };
            slope += curvature * (position - curve.anchor());
            match [from, to].map(T::is_finite) {
                [false, false] => {
                    free.push(Ramp::new(owned, sign, position, curvature.recip(), zero))
                }
                [true, true] => two_sided.push(Ramp::new(
                    owned,
                    sign,
                    position,
                    curvature.recip(),
                    curvature * (to - from),
                )),
                _ => one_sided.push(Ramp::new(owned, sign, position, curvature.recip(), zero)),
            }
        }
        self.add_slope(slope, owner);
    }
}

fn unsuited(what: String) -> Error {
    Error::invalid(
        what,
        "the interior method takes only piecewise linear-quadratic functions and maxima; let the solver choose its algorithm",
    )
}
