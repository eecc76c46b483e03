use plq::term::{
    BoundedL1, EpsilonInsensitive, Huber, InfinityNorm, Interval, Max, PiecewiseLinear, Pinball,
};
use plq::{ProxTerm, Scalar, check};

use crate::reference::random::{Random, for_seeds};
use crate::reference::user::{DEADBAND, Formulas, Turnover};
use crate::reference::{INF, Loss, assert_refused, cast};

const LEN: usize = 12;

fn built_ins<T: Scalar>() -> Vec<Box<dyn ProxTerm<T>>> {
    let mut random = Random::new(0);
    let mut each = |lower, upper| cast::<T>(&random.vector(LEN, lower, upper));
    let stairs = PiecewiseLinear::new(cast(&[-1.0, 0.3, 2.0]), cast(&[-INF, -0.5, 0.25, 3.0]));
    let plain =
        [Loss::Hinge, Loss::Abs, Loss::Squared, Loss::SquaredHinge, Loss::Max(1), Loss::Max(3)];
    let others: [Box<dyn ProxTerm<T>>; _] = [
        Box::new(Pinball::new(T::of(0.3))),
        Box::new(Huber::new(T::of(0.7))),
        Box::new(EpsilonInsensitive::new(T::of(0.1))),
        Box::new(EpsilonInsensitive::new(T::zero())),
        Box::new(Interval::new(each(-2.0, 0.1), each(0.1, 5.0))),
        Box::new(Interval::equal_to(each(-1.0, 1.0))),
        Box::new(Interval::at_least(T::one())),
        Box::new(BoundedL1::new(each(0.0, 2.0)).bounds(each(-3.0, 0.5), T::one())),
        Box::new(Max::new()),
        Box::new(InfinityNorm::new()),
        Box::new(InfinityNorm::in_blocks(1)),
        Box::new(InfinityNorm::in_blocks(2)),
        Box::new(stairs.unwrap().shifts(each(-5.0, 5.0)).weights(each(0.0, 3.0))),
    ];
    plain.iter().map(Loss::term).chain(others).collect()
}

#[test]
fn built_in_terms_pass_in_both_precisions() {
    for (k, (double, single)) in built_ins::<f64>().iter().zip(built_ins::<f32>()).enumerate() {
        assert_eq!(check::term(double, LEN), Ok(()), "term {k}");
        assert_eq!(check::term(&single, LEN), Ok(()), "term {k} in f32");
    }
}

#[test]
fn piecewise_linear_functions_of_any_scale_and_many_pieces_pass() {
    fn passes<T: Scalar>(lines: &[(f64, f64)], shifts: &[f64]) -> Result<(), plq::Error> {
        let lines = lines.iter().map(|line| (T::of(line.0), T::of(line.1)));
        check::term(&PiecewiseLinear::max_of(lines)?.shifts(cast(shifts)), LEN)
    }
    for_seeds(20, |random| {
        let [width, height] = [(); 2].map(|()| 10_f64.powf(random.between(-4.0, 4.0)));
        let count = random.count(1..300);
        let tangent = |at: f64| (2.0 * at * height / width, -at * at * height);
        let lines: Vec<_> = random.vector(count, -1.0, 1.0).into_iter().map(tangent).collect();
        let shifts = random.vector(LEN, -width, width);
        passes::<f64>(&lines, &shifts).map_err(|error| error.to_string())?;
        passes::<f32>(&lines, &shifts).map_err(|error| format!("in f32, {error}"))
    });
}

#[test]
fn terms_of_a_user_pass() {
    check::term(&DEADBAND, LEN).unwrap();
    check::term(&Turnover { fee: 0.3, holdings: vec![0.1, -7.0, 1e4] }, 3).unwrap();
}

#[test]
fn a_value_that_cancels_to_zero_raises_no_false_alarm() {
    let value = |w: f64| ((w - 0.1).abs() + (w + 0.1).abs() - 0.2) / 2.0;
    check::term(&Formulas { value, ..DEADBAND }, LEN).unwrap();
}

#[test]
fn a_slope_that_is_off_by_a_thousandth_is_caught() {
    let wrong = Formulas { value: |w| 1.001 * (DEADBAND.value)(w), ..DEADBAND };
    assert_refused(check::term(&wrong, LEN), &["prox: at row", "u = ", "disagrees with the value"]);
}

#[test]
fn a_kink_in_the_wrong_place_is_caught() {
    let wrong = Formulas { value: |w| (w.abs() - 0.101).max(0.0), ..DEADBAND };
    assert_refused(check::term(&wrong, LEN), &["disagrees with the value"]);
}

#[test]
fn a_derivative_that_is_wrong_on_one_piece_is_caught() {
    let wrong = Formulas { derivative: |u, step| f64::from(u.abs() > 0.1 + step), ..DEADBAND };
    assert_refused(check::term(&wrong, LEN), &["derivative: at row", "it gives 0.0"]);
}

#[test]
fn a_function_that_is_not_convex_is_caught_though_its_prox_is_right() {
    let count_nonzeros = Formulas {
        value: |w| f64::from(w != 0.0),
        prox: |u, step| if u * u > 2.0 * step { u } else { 0.0 },
        derivative: |u, step| f64::from(u * u > 2.0 * step),
    };
    assert_refused(check::term(&count_nonzeros, LEN), &["not convex", "half-way"]);
}

#[test]
fn a_kink_that_is_returned_with_rounding_is_caught() {
    let rounded = Formulas {
        value: |w| (w - 0.1).abs(),
        prox: |u, step| u - (u - 0.1).clamp(-step, step),
        derivative: |u, step| f64::from((u - 0.1).abs() > step),
    };
    assert_refused(check::term(&rounded, LEN), &["must return a kink exactly"]);
}

#[test]
fn a_prox_outside_the_domain_is_caught() {
    let wrong =
        Formulas { value: |w| if w > 50.0 { INF } else { (DEADBAND.value)(w) }, ..DEADBAND };
    assert_refused(check::term(&wrong, LEN), &["where the value is inf"]);
}

#[test]
fn a_prox_that_overflows_at_a_tiny_step_is_caught() {
    let fragile = Formulas {
        value: |w| w * w / 2.0,
        prox: |u, step| u / step.powi(3) / (step.powi(-3) + step.powi(-2)),
        derivative: |_, step| 1.0 / (1.0 + step),
    };
    assert_refused(check::term(&fragile, LEN), &["e-154", "NaN"]);
}

/// A right term, but for one slip.
struct Slip<G>(G, Kind);

#[derive(PartialEq)]
enum Kind {
    FirstStepForAll,
    NoRankOne,
    MeanForSum,
}

impl<G: ProxTerm> ProxTerm for Slip<G> {
    fn value(&self, rows: &[usize], w: &[f64]) -> f64 {
        self.0.value(rows, w) / if self.1 == Kind::MeanForSum { w.len() as f64 } else { 1.0 }
    }

    fn prox(&self, rows: &[usize], u: &[f64], step: &[f64], w: &mut [f64]) {
        let first = vec![step[0]; step.len()];
        self.0.prox(rows, u, if self.1 == Kind::FirstStepForAll { &first } else { step }, w);
    }

    fn derivative(&self, rows: &[usize], u: &[f64], step: &[f64], diagonal: &mut [f64]) {
        self.0.derivative(rows, u, step, diagonal);
    }

    fn block_size(&self, len: usize) -> usize {
        self.0.block_size(len)
    }
}

#[test]
fn a_prox_that_takes_one_step_for_all_rows_is_caught() {
    let wrong = Slip(DEADBAND, Kind::FirstStepForAll);
    assert_refused(check::term(&wrong, LEN), &["prox: at row", "among the rows"]);
}

#[test]
fn a_value_that_is_not_a_sum_over_the_rows_is_caught() {
    assert_refused(check::term(&Slip(DEADBAND, Kind::MeanForSum), LEN), &["value", "add up to"]);
}

#[test]
fn a_block_derivative_without_its_rank_one_part_is_caught() {
    let wrong = Slip(Max::in_blocks(3), Kind::NoRankOne);
    assert_refused(check::term(&wrong, LEN), &["derivative: at row"]);
}
