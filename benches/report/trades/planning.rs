//! Energy, control and logistics.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::statement::{ABS, Shape, Statement, ZERO, step};
use crate::common::generated::normal;

/// The hourly charge of a battery beside a load and solar panels. Power sells for a third of its price.
pub fn battery(shrink: usize, pays_for_peaks: bool) -> Statement {
    let (month, mut random) = (730 / shrink, Rng::with_seed(12));
    let hours = 12 * month;
    let daylight = |t: usize| -(TAU * t as f64 / 24.0).cos();
    let price =
        |t: usize| if (17..21).contains(&(t % 24)) { 0.35 } else { 0.2 + 0.05 * daylight(t) };
    let load =
        |t| 4.0 + daylight(t) + normal(&mut random) - 8.0 * random.f64() * daylight(t).max(0.0);
    let loads: Vec<f64> = (0..hours).map(load).collect();
    let flows = || (0..hours).map(|t| step(t, t + 1));
    let drawn = || flows().zip(&loads).map(|((form, _), &load)| (form, load));
    let charges = if pays_for_peaks { "monthly peak charges" } else { "no peak charge" };
    let name = format!("a battery over {hours} hours, {charges}");
    let statement = Statement { bounds: [0.0, 13.0], ..Statement::new(name, hours + 1) }
        .weighted(price, Shape::Kink([1.0 / 3.0, 1.0]), drawn())
        .with(0.02, ABS, flows())
        .with(1.0, Shape::Within([-4.0, 4.0]), flows());
    if pays_for_peaks { statement.with(12.0, Shape::Peak(month), drawn()) } else { statement }
}

/// Brings a chain of masses and springs to rest at the least l1 cost, from one state after another.
pub fn control(shrink: usize) -> Statement {
    const MASSES: usize = 6;
    const STEP: f64 = 0.3;
    let (horizon, solves, mut random) =
        (60 / shrink.isqrt(), 100 / shrink.isqrt(), Rng::with_seed(13));
    // A period has the positions, the speeds, and a force on every other mass.
    let (states, period) = (2 * MASSES, 2 * MASSES + MASSES / 2);
    let motion = |(t, k): (usize, usize)| {
        let (before, now) = ((t - 1) * period, t * period);
        let mut form = vec![(now + k, -1.0), (before + k, if k < MASSES { 1.0 } else { 0.98 })];
        if let Some(mass) = k.checked_sub(MASSES) {
            let neighbours = [mass.checked_sub(1), Some(mass + 1).filter(|&next| next < MASSES)];
            form.push((before + mass, -2.0 * STEP));
            form.extend(neighbours.into_iter().flatten().map(|other| (before + other, STEP)));
            form.extend((mass % 2 == 0).then_some((before + states + mass / 2, STEP)));
        } else {
            form.push((now + MASSES + k, STEP));
        }
        (form, 0.0)
    };
    let mut state: Vec<f64> = (0..states).map(|_| normal(&mut random)).collect();
    let start = state.clone().into_iter().enumerate().map(|(k, value)| (vec![(k, -1.0)], value));
    let drift = |_| {
        state.iter_mut().for_each(|value| *value = 0.98 * *value + 0.2 * normal(&mut random));
        state.clone()
    };
    let (later, variables) = ((1..solves).map(drift).collect(), horizon * period);
    let itself = |j: usize| (vec![(j, 1.0)], 0.0);
    let name = format!("l1 control over {horizon} periods, {solves} solves");
    Statement { later, ..Statement::new(name, variables) }
        .with(1.0, ZERO, start)
        .with(1.0, ZERO, (1..horizon).flat_map(|t| (0..states).map(move |k| (t, k))).map(motion))
        .with(1.0, ABS, (0..variables).map(itself))
        .with(
            1.0,
            Shape::Within([-0.5, 0.5]),
            (0..variables).filter(|j| j % period >= states).map(itself),
        )
}

/// Moves the masses at some points of a square to others, at the least squared distance.
pub fn transport(shrink: usize) -> Statement {
    let (points, mut random) = (250 / shrink.isqrt(), Rng::with_seed(14));
    let mut cloud = || {
        let sites: Vec<[f64; 3]> = (0..points).map(|_| [(); 3].map(|()| random.f64())).collect();
        let mean = sites.iter().map(|site| 0.5 + site[2]).sum::<f64>() / points as f64;
        sites.into_iter().map(|[u, v, mass]| [u, v, (0.5 + mass) / mean]).collect::<Vec<_>>()
    };
    let (sources, sinks) = (cloud(), cloud());
    let cost = |[u, v, _]: [f64; 3], [a, b, _]: [f64; 3]| (u - a).powi(2) + (v - b).powi(2);
    let costs =
        (0..points * points).map(|k| cost(sources[k / points], sinks[k % points])).collect();
    let total =
        |first: usize, stride: usize| (0..points).map(|k| (first + k * stride, 1.0)).collect();
    let name = format!("transport, {points} × {points}");
    Statement { costs, bounds: [0.0, f64::INFINITY], ..Statement::new(name, 0) }
        .with(1.0, ZERO, (0..points).map(|i| (total(i * points, 1), -sources[i][2])))
        .with(1.0, ZERO, (0..points).map(|j| (total(j, points), -sinks[j][2])))
}
