//! The built-in terms against their definitions.

use plq::ProxTerm;
use plq::term::{InfinityNorm, Max, PiecewiseLinear};

use crate::reference::random::Random;
use crate::reference::{INF, Loss, assert_near, assert_refused};

fn prox(term: &impl ProxTerm, u: &[f64], step: f64) -> Vec<f64> {
    let (rows, mut w): (Vec<usize>, _) = ((0..u.len()).collect(), vec![0.0; u.len()]);
    term.prox(&rows, u, &vec![step; u.len()], &mut w);
    w
}

#[test]
fn values_follow_the_definitions() {
    let mut random = Random::new(0);
    // Among these are parallel lines, and lines that are nowhere the highest.
    let mut lines: Vec<_> =
        (0..12).map(|k| (f64::from(k % 8) - 3.0, random.between(-4.0, 4.0))).collect();
    lines.push(lines[0]);
    let curved = [Loss::Squared, Loss::SquaredHinge, Loss::Huber(0.7)];
    let linear = [Loss::Insensitive(0.4), Loss::Lines(lines), Loss::Max(3), Loss::InfinityNorm(3)];
    for loss in curved.into_iter().chain(linear) {
        for block in random.vector(300, -6.0, 6.0).chunks(loss.block_size()) {
            let found = loss.term().value(&[0, 1, 2][..block.len()], block);
            assert_near(&[found], &[loss.value(block)], 1e-13);
        }
    }
}

#[test]
fn the_prox_of_the_max_levels_the_highest_entries() {
    assert_eq!(prox(&Max::new(), &[1.0, 4.0, 3.0, -2.0], 2.0), [1.0, 2.5, 2.5, -2.0]);
    assert_eq!(prox(&Max::in_blocks(2), &[1.0, 4.0, 3.0, 3.0], 2.0), [1.0, 2.0, 2.0, 2.0]);
}

#[test]
fn the_prox_of_the_infinity_norm_keeps_signs_and_stops_at_zero() {
    assert_eq!(prox(&InfinityNorm::new(), &[1.0, -4.0, 3.0], 2.0), [1.0, -2.5, 2.5]);
    assert_eq!(prox(&InfinityNorm::new(), &[1.0, -4.0, 3.0], 8.5), [0.0; 3]);
}

#[test]
fn a_tiny_step_leaves_huge_ties_as_they_are() {
    let u = [1e30, 1e30, -1e30];
    assert_eq!(prox(&Max::new(), &u, 1e-150), u);
    assert_eq!(prox(&InfinityNorm::new(), &u, 1e-150), u);
}

#[test]
fn breakpoints_and_slopes_give_the_function_that_is_zero_at_zero() {
    let function = PiecewiseLinear::new([-2.0, -1.0, 3.0], [-4.0, -1.0, 0.5, 2.0]).unwrap();
    let values = [-3.0, -2.0, -1.0, 0.0, 3.0, 4.0].map(|w| function.value(&[0], &[w]));
    assert_eq!(values, [4.5, 0.5, -0.5, 0.0, 1.5, 3.5]);
}

#[test]
fn infinite_end_slopes_are_bounds_at_any_weight() {
    let function = PiecewiseLinear::new([1.0, 2.0], [-INF, 3.0, INF]).unwrap();
    assert_eq!([0.9, 1.0, 2.0, 2.1].map(|w| function.value(&[0], &[w])), [INF, 0.0, 3.0, INF]);
    assert_eq!(prox(&function.weights(0.0), &[-5.0, 1.5, 9.0], 1.0), [1.0, 1.5, 2.0]);
    let point = PiecewiseLinear::new([0.5], [-INF, INF]).unwrap();
    assert_eq!(prox(&point, &[-1e30, 1e30], 1e-150), [0.5, 0.5]);
}

#[test]
fn shifted_kinks_are_returned_exactly() {
    let shifts = Random::new(0).vector(50, -3.0, 3.0);
    let function = PiecewiseLinear::new([0.1], [-1.0, 1.0]).unwrap().shifts(&shifts);
    let kinks: Vec<f64> = shifts.iter().map(|shift| shift + 0.1).collect();
    assert_eq!(prox(&function, &[1.0 / 3.0; 50], 10.0), kinks);
}

#[test]
fn a_malformed_piecewise_linear_function_is_refused() {
    assert_refused(PiecewiseLinear::new([0.0], [1.0]), &["number of slopes", "expected 2"]);
    assert_refused(
        PiecewiseLinear::new([1.0, 1.0], [0.0, 1.0, 2.0]),
        &["breakpoints", "must rise"],
    );
    assert_refused(
        PiecewiseLinear::new([2.0], [1.0, 0.5]),
        &["not convex", "at 2", "from 1 to 0.5"],
    );
    assert_refused(PiecewiseLinear::new([0.0], [f64::NAN, 1.0]), &["slopes: entry 0 is NaN"]);
    assert_refused(PiecewiseLinear::new([0.0], [INF, INF]), &["slopes: entry 0 is inf"]);
    assert_refused(PiecewiseLinear::<f64>::max_of([]), &["at least one"]);
    assert_refused(PiecewiseLinear::max_of([(1.0, INF)]), &["intercepts: entry 0"]);
}
