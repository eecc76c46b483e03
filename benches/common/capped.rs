//! Generated problems with one cap, and their kin with that cap priced in the objective.

use std::sync::Arc;

use fastrand::Rng;
use plq::operator::{Dense, Diagonal, Difference, Stack};
use plq::term::{Abs, Hinge, Huber, PiecewiseLinear, Squared};
use plq::{Cap, LinearOperator, Problem, ProxTerm, Term, Values};

use super::generated::{Documents, normal, signal};

const INF: f64 = f64::INFINITY;

/// A problem, and the cap `linear'x + Σ weights · function(operator · x + offsets) ≤ limit`.
pub struct Case {
    pub name: String,
    /// The problem without its costs.
    base: Box<dyn Fn() -> Problem<'static>>,
    costs: Vec<f64>,
    linear: Vec<f64>,
    function: Arc<dyn ProxTerm>,
    /// `None` for an l1 norm of `x + offsets`.
    operator: Option<Arc<dyn LinearOperator>>,
    offsets: Vec<f64>,
    weights: Vec<f64>,
    limit: f64,
}

impl Case {
    /// Cases from several trades, their sizes divided by `shrink`.
    pub fn all(shrink: usize) -> impl Iterator<Item = Self> {
        let cases: [fn(usize) -> Self; 11] = [
            |shrink| return_under_cvar(5000 / shrink, 100),
            |shrink| variance_under_cvar(10_000 / shrink, 1000 / shrink),
            |shrink| variance_under_cvar(100_000 / shrink, 200),
            |shrink| turnover(3000 / shrink),
            |shrink| l1_ball(400 / shrink, 4000 / shrink),
            |shrink| misfit(400 / shrink, 4000 / shrink),
            |shrink| dense_classes(20_000 / shrink, 50),
            |shrink| documents(2000 / shrink),
            |shrink| total_variation(50_000 / shrink),
            |shrink| image(128 / shrink.isqrt(), false),
            |shrink| image(128 / shrink.isqrt(), true),
        ];
        cases.into_iter().map(move |case| case(shrink))
    }

    fn new(name: String, costs: Vec<f64>, base: impl Fn() -> Problem<'static> + 'static) -> Self {
        let (linear, offsets) = (vec![0.0; costs.len()], vec![0.0; costs.len()]);
        let (base, function, weights) = (Box::new(base), Arc::new(Abs::new()), vec![1.0]);
        Self { name, base, costs, linear, function, operator: None, offsets, weights, limit: 0.0 }
    }

    fn term(&self, factor: f64) -> Term<'static> {
        let identity = || Arc::new(Diagonal::identity(self.costs.len())) as _;
        let weights: Values = match self.weights[..] {
            [weight] => (factor * weight).into(),
            _ => self.weights.iter().map(|weight| factor * weight).collect::<Vec<_>>().into(),
        };
        let operator = self.operator.clone().unwrap_or_else(identity);
        Term::new(self.function.clone(), operator).offsets(&self.offsets).weight(weights)
    }

    pub fn capped(&self) -> Problem<'static> {
        let cap = Cap::new(self.limit).linear(&self.linear).with(self.term(1.0));
        (self.base)().linear(&self.costs).cap(cap)
    }

    /// The fastest statement with the cap at this `price`.
    pub fn priced(&self, price: f64) -> Problem<'static> {
        let costs = self.costs.iter().zip(&self.linear).map(|(cost, a)| cost + price * a);
        let problem = (self.base)().linear(costs.collect::<Vec<_>>()).constant(-price * self.limit);
        let shifts: Vec<f64> = self.offsets.iter().map(|offset| -offset).collect();
        let size = PiecewiseLinear::new([0.0], [-price, price]).expect("the price is positive");
        match self.operator {
            Some(_) => problem.with(self.term(price)),
            None if shifts.iter().all(|&shift| shift == 0.0) => problem.l1(price),
            None => problem.penalty(size.shifts(shifts)),
        }
    }

    /// Caps the mean of the worst 5% of the losses on `returns`. The last variable is its threshold.
    fn with_cvar(self, returns: &Dense<'_>, limit: f64) -> Self {
        let (m, n) = returns.shape();
        let losses = Dense::from_fn(m, n + 1, |i, j| -returns.row(i).get(j).unwrap_or(&1.0));
        Self {
            linear: (0..=n).map(|j| f64::from(j == n)).collect(),
            weights: vec![20.0 / m as f64],
            ..self.with_loss(Hinge::new(), losses, vec![0.0; m], limit)
        }
    }

    fn with_loss(
        self,
        function: impl ProxTerm + 'static,
        operator: impl LinearOperator + 'static,
        offsets: Vec<f64>,
        limit: f64,
    ) -> Self {
        Self {
            function: Arc::new(function),
            operator: Some(Arc::new(operator)),
            offsets,
            limit,
            ..self
        }
    }
}

/// Weights from 0 to `most` that sum to 1, and then `free` variables.
fn simplex(assets: usize, free: usize, most: f64) -> Problem<'static> {
    let each = |weight: f64, other: f64| [vec![weight; assets], vec![other; free]].concat();
    let ones = Dense::from_fn(1, assets + free, |_, j| f64::from(j < assets));
    Problem::new(assets + free).bounds(each(0.0, -INF), each(most, INF)).equality(ones, 1.0)
}

/// Minus the mean of each column, and a zero.
fn mean_losses(returns: &Dense<'_>) -> Vec<f64> {
    let (m, n) = returns.shape();
    let mut means = vec![0.0; n + 1];
    returns.apply_transpose(&vec![-1.0 / m as f64; m], &mut means[..n]);
    means
}

fn return_under_cvar(m: usize, n: usize) -> Case {
    let mut random = Rng::with_seed(4);
    let market: Vec<f64> = (0..m).map(|_| 0.02 * normal(&mut random)).collect();
    let returns = Dense::from_fn(m, n, |i, j| {
        let risk = j as f64 / n as f64;
        0.001 + 0.003 * risk + (0.3 + risk) * market[i] + (0.01 + 0.04 * risk) * normal(&mut random)
    });
    let name = format!("return under CVaR, {m} × {n}");
    Case::new(name, mean_losses(&returns), move || simplex(n, 1, 0.1)).with_cvar(&returns, 0.035)
}

/// A calm and a wild regime, and a variance that is priced too low to keep the tail in check.
fn variance_under_cvar(m: usize, n: usize) -> Case {
    let mut random = Rng::with_seed(5);
    let returns = Dense::from_fn(m, n, |i, j| {
        let (edge, noise) = (j as f64 / n as f64, normal(&mut random));
        if i % 5 == 0 { -0.2 - edge + 2.0 * noise } else { 0.2 + 0.5 * edge + noise }
    });
    let variances = Diagonal::new((0..=n).map(|j| f64::from(j < n)).collect::<Vec<_>>());
    let base = move || simplex(n, 1, INF).quadratic(variances.clone());
    let name = format!("mean-variance under CVaR, {m} × {n}");
    Case::new(name, mean_losses(&returns), base).with_cvar(&returns, 1.0)
}

fn turnover(n: usize) -> Case {
    let mut random = Rng::with_seed(6);
    let loading = |k: usize, _| f64::from(k == 0) * 0.16 + 0.03 * normal(&mut random);
    let loadings = Arc::new(Dense::from_fn(50, n, loading));
    let own = Diagonal::new((0..n).map(|_| 0.2 + random.f64()).collect::<Vec<_>>());
    let costs = (0..n).map(|_| -0.05 - 0.01 * normal(&mut random)).collect();
    let held: Vec<f64> = (0..n).map(|_| normal(&mut random).exp()).collect();
    let total: f64 = held.iter().sum();
    let base = move || {
        let factors = Term::new(Squared::new(), loadings.clone()).weight(10.0);
        simplex(n, 0, 1.0).quadratic(own.clone()).with(factors)
    };
    let offsets = held.iter().map(|held| -held / total).collect();
    Case { offsets, limit: 0.2, ..Case::new(format!("turnover, {n} assets"), costs, base) }
}

/// Normal features, and minus a noisy response to one in ten as many as there are rows.
fn sparse_regression(m: usize, n: usize) -> (Arc<Dense<'static>>, Vec<f64>) {
    let mut random = Rng::with_seed(7);
    let features = Dense::from_fn(m, n, |_, _| normal(&mut random));
    let response = |i| -features.row(i)[..m / 10].iter().sum::<f64>() + normal(&mut random);
    let offsets = (0..m).map(response).collect();
    (Arc::new(features), offsets)
}

fn l1_ball(m: usize, n: usize) -> Case {
    let (features, offsets) = sparse_regression(m, n);
    let base = move || Problem::new(n).term(Huber::new(1.0), features.clone(), &offsets);
    let name = format!("Huber loss in an l1 ball, {m} × {n}");
    Case { limit: 0.07 * m as f64, ..Case::new(name, vec![0.0; n], base) }
}

fn misfit(m: usize, n: usize) -> Case {
    let (features, offsets) = sparse_regression(m, n);
    let name = format!("least l1 norm under a squared misfit, {m} × {n}");
    let case = Case::new(name, vec![0.0; n], move || Problem::new(n).l1(1.0));
    case.with_loss(Squared::new(), features, offsets, 2.0 * m as f64)
}

/// The hinge loss of one class is minimised, and the mean of the other's is at most `limit`. The
/// `rows` are the samples, with the sign of their margins reversed.
fn classes<M: LinearOperator + 'static>(name: String, rows: [M; 2], limit: f64) -> Case {
    let ([first, second], n) = (rows.each_ref().map(|rows| rows.shape().0), rows[0].shape().1);
    let [own, other] = rows.map(Arc::new);
    let base = move || {
        let loss = Term::new(Hinge::new(), own.clone()).offsets(1.0).weight(1.0 / first as f64);
        Problem::new(n).quadratic(Diagonal::uniform(n, 1.0 / first as f64)).with(loss)
    };
    let case = Case::new(name, vec![0.0; n], base);
    let case = case.with_loss(Hinge::new(), other, vec![1.0; second], limit);
    Case { weights: vec![1.0 / second as f64], ..case }
}

fn dense_classes(m: usize, n: usize) -> Case {
    let mut random = Rng::with_seed(8);
    let rows = [1.0, -1.0].map(|sign| {
        Dense::from_fn(m / 2, n, |_, j| if j == 0 { sign } else { normal(&mut random) - 0.15 })
    });
    classes(format!("one class's hinge loss, {m} × {n}"), rows, 0.1)
}

fn documents(m: usize) -> Case {
    let data = Documents::new(m, 20 * m);
    let rows = [1.0, -1.0].map(|label| data.class(label));
    classes(format!("one class's hinge loss, {m} documents"), rows, 0.1)
}

fn total_variation(n: usize) -> Case {
    let costs = signal(n, 1).iter().map(|value| -value).collect();
    let base = move || Problem::new(n).quadratic(Diagonal::identity(n));
    let case = Case::new(format!("a budget of total variation, {n} points"), costs, base);
    case.with_loss(Abs::new(), Difference::new(n), vec![0.0; n - 1], n as f64 / 160.0)
}

/// A noisy chessboard, restored under a cap on its variation or on its squared `misfit`.
fn image(side: usize, misfit: bool) -> Case {
    let (n, mut random) = (side * side, Rng::with_seed(9));
    let shade = |k: usize| ((k / side / 16 + k % side / 16) % 2) as f64;
    let costs: Vec<f64> = (0..n).map(|k| 0.1 * normal(&mut random) - shade(k)).collect();
    let edges = move || {
        Stack::new(Difference::new(n))
            .above(Difference::new(n).stride(side))
            .expect("the widths agree")
    };
    if misfit {
        let name = format!("least variation under a squared misfit, {side} × {side} pixels");
        let case =
            Case::new(name, vec![0.0; n], move || Problem::new(n).term(Abs::new(), edges(), 0.0));
        return case.with_loss(Squared::new(), Diagonal::identity(n), costs, 0.004 * n as f64);
    }
    let name = format!("a budget of total variation, {side} × {side} pixels");
    let case = Case::new(name, costs, move || Problem::new(n).quadratic(Diagonal::identity(n)));
    case.with_loss(Abs::new(), edges(), vec![0.0; edges().shape().0], 0.12 * n as f64)
}
