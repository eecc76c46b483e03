//! Restoring a square image by its total variation.

use fastrand::Rng;

use super::statement::{ABS, Shape, Statement, step};
use crate::common::generated::normal;
use crate::common::peer::Form;

/// Discs of several greys on a ramp, row by row.
fn scene(side: usize, random: &mut Rng) -> Vec<f64> {
    let discs: Vec<[f64; 4]> = (0..12).map(|_| [(); 4].map(|()| random.f64())).collect();
    let grey = |pixel: usize| {
        let [u, v] = [pixel / side, pixel % side].map(|k| k as f64 / side as f64);
        let covers = |[a, b, size, _]: &&[f64; 4]| (u - a).hypot(v - b) < 0.05 + 0.2 * size;
        discs.iter().find(covers).map_or(0.3 * u, |disc| disc[3])
    };
    (0..side * side).map(grey).collect()
}

fn noisy_scene(side: usize) -> Vec<f64> {
    let mut random = Rng::with_seed(10);
    scene(side, &mut random).into_iter().map(|grey| grey + 0.1 * normal(&mut random)).collect()
}

/// For each pixel off the last row and column, its steps to the right and down.
fn gradient(side: usize) -> impl Iterator<Item = (Form, f64)> {
    let inner = (0..side * (side - 1)).filter(move |pixel| pixel % side + 1 < side);
    inner.flat_map(move |pixel| [step(pixel, pixel + 1), step(pixel, pixel + side)])
}

pub fn denoising(shrink: usize) -> Statement {
    let side = 200 / shrink.isqrt();
    let name = format!("total variation, {side} × {side}");
    Statement::near(name, &noisy_scene(side)).with(0.1, ABS, gradient(side))
}

pub fn isotropic(shrink: usize) -> Statement {
    let side = 128 / shrink.isqrt();
    let name = format!("isotropic total variation, {side} × {side}");
    Statement::near(name, &noisy_scene(side)).with(0.1, Shape::Length, gradient(side))
}

/// A blur over 3 × 3 pixels, after which a tenth of them are lost to noise.
pub fn deblurring(shrink: usize) -> Statement {
    let (side, mut random) = (64 / shrink.isqrt(), Rng::with_seed(11));
    let sharp = scene(side, &mut random);
    let misfit = |pixel: usize| {
        let near = |k: usize| k.saturating_sub(1)..side.min(k + 2);
        let window: Vec<_> = near(pixel / side)
            .flat_map(|i| near(pixel % side).map(move |j| i * side + j))
            .collect();
        let form: Form = window.iter().map(|&j| (j, 1.0 / window.len() as f64)).collect();
        let blurred: f64 = form.iter().map(|&(j, share)| share * sharp[j]).sum();
        let is_lost = random.f64() < 0.1;
        (form, -if is_lost { random.f64() } else { blurred + 0.01 * normal(&mut random) })
    };
    Statement::new(format!("TV-L1 deblurring, {side} × {side}"), side * side)
        .with(1.0, ABS, (0..side * side).map(misfit))
        .with(0.05, ABS, gradient(side))
}
