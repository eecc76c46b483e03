//! An exact solver for convex quadratic problems with piecewise-linear terms.
