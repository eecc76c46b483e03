//! Filters, and signals on a line or a graph.

use std::f64::consts::PI;

use fastrand::Rng;

use super::statement::{ABS, Shape, Statement, step};
use crate::common::generated::normal;

/// The symmetric low-pass filter with the least ripple, in percent, on 16 frequencies a coefficient.
pub fn filter(shrink: usize) -> Statement {
    let half = 128 / shrink.isqrt();
    let (frequencies, pass) = (16 * half, 0.3);
    let stop = pass + 2.0 / half as f64;
    let grid = (0..=frequencies).map(|k| k as f64 / frequencies as f64);
    let error = |frequency: f64| {
        let form = (0..half).map(|j| (j, (PI * frequency * j as f64).cos())).collect();
        (form, if frequency <= pass { -100.0 } else { 0.0 })
    };
    let bands = grid.filter(|&frequency| frequency <= pass || frequency >= stop).map(error);
    let name = format!("minimax filter, {} taps", 2 * half - 1);
    Statement::new(name, half).with(1.0, Shape::Ripple, bands)
}

/// A noisy value for each node of a grid that has lost some edges and gained some diagonals.
pub fn graph(shrink: usize) -> Statement {
    let (side, mut random) = (140 / shrink.isqrt(), Rng::with_seed(15));
    let centres: Vec<[f64; 3]> = (0..30).map(|_| [(); 3].map(|()| random.f64())).collect();
    let value = |node: usize| {
        let [u, v] = [node / side, node % side].map(|k| k as f64 / side as f64);
        let distance = |[a, b, _]: &[f64; 3]| (u - a).hypot(v - b);
        let nearest = centres.iter().min_by(|p, q| distance(p).total_cmp(&distance(q)));
        nearest.map_or(0.0, |centre| 5.0 * centre[2]) + normal(&mut random)
    };
    let values: Vec<f64> = (0..side * side).map(value).collect();
    let inner = (0..side * (side - 1)).filter(|node| node % side + 1 < side);
    let edges = inner.flat_map(|node| [1, side, side + 1].map(|ahead| step(node, node + ahead)));
    let name = format!("fused lasso on a planar graph, {} nodes", side * side);
    Statement::near(name, &values).with(1.0, ABS, edges.filter(|_| random.f64() < 0.8))
}

/// The rising curve that lies above nine tenths of some noisy points.
pub fn monotone(shrink: usize) -> Statement {
    let (points, mut random) = (30_000 / shrink, Rng::with_seed(16));
    let residual = |j: usize| {
        let place = j as f64 / points as f64;
        (vec![(j, -1.0)], 4.0 * place * place + (0.5 + place) * normal(&mut random))
    };
    Statement::new(format!("monotone quantile curve, {points} points"), points)
        .with(1.0, Shape::Kink([-0.1, 0.9]), (0..points).map(residual))
        .with(1.0, Shape::Within([0.0, f64::INFINITY]), (1..points).map(|j| step(j - 1, j)))
}
