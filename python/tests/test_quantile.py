import json

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from sklearn import linear_model
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import d2_pinball_score, make_scorer, mean_pinball_loss
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from plq.sklearn import QuantileRegressor, QuantileRegressorCV


@pytest.fixture
def data(rng):
    X = rng.normal(size=(201, 4))
    return X, 1 + X @ [2, -1, 0, 0] + rng.standard_t(3, 201)


@pytest.mark.parametrize("layout", [np.asarray, np.asfortranarray, sp.csc_array])
@pytest.mark.parametrize(
    "shared", [{"alpha": 0}, {"alpha": 0.05, "quantile": 0.8}, {"alpha": 0.01, "fit_intercept": False}]
)
def test_the_model_is_scikit_learns(rng, data, layout, shared):
    (X, y), weights = data, rng.uniform(0.5, 2, 201)
    theirs = linear_model.QuantileRegressor(**shared).fit(X, y, weights)
    ours = QuantileRegressor(**shared, tol=1e-9).fit(layout(X), y, weights)
    assert_allclose([ours.intercept_, *ours.coef_], [theirs.intercept_, *theirs.coef_], atol=1e-5)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y), abs=1e-5)


def test_the_elastic_net_has_its_closed_form_on_one_sample():
    # |10 - w| / 2 + 0.2 |w| + 0.6 w² / 2 is least at w = 0.3 / 0.6.
    model = QuantileRegressor(alpha=0.8, l1_ratio=0.25, fit_intercept=False, tol=1e-10).fit([[1]], [10])
    assert_allclose(model.coef_, [0.5], atol=1e-5)


def test_several_quantiles_are_the_separate_fits_in_the_order_given(data):
    (X, y), levels = data, [0.9, 0.1, 0.5]
    model = QuantileRegressor(quantile=levels, alpha=0, tol=1e-9).fit(X, y)
    separate = [linear_model.QuantileRegressor(quantile=q, alpha=0).fit(X, y).predict(X) for q in levels]
    assert_allclose(model.predict(X).T, separate, atol=1e-4)
    scores = [d2_pinball_score(y, column, alpha=q) for q, column in zip(levels, separate, strict=True)]
    assert model.score(X, y) == pytest.approx(np.mean(scores))


def test_lines_that_would_cross_are_kept_in_order(data):
    X, y = data
    fits = [
        QuantileRegressor(quantile=[0.48, 0.5, 0.52], alpha=0, non_crossing=kept).fit(X, y) for kept in (False, True)
    ]
    free, kept = (np.diff(fit.predict(X)).min() for fit in fits)
    assert free < -1e-3 and kept > -1e-12


def test_warm_paths_score_as_a_grid_search_does(data):
    (X, y), alphas, cv = data, [0.3, 0.03, 0.003], TimeSeriesSplit(3)
    shared = {"quantile": 0.73, "l1_ratio": 0.5, "tol": 1e-10}
    ours = QuantileRegressorCV(**shared, alphas=alphas, cv=cv).fit(X, y)
    scoring = make_scorer(mean_pinball_loss, alpha=0.73, greater_is_better=False)
    theirs = GridSearchCV(QuantileRegressor(**shared), {"alpha": alphas}, cv=cv, scoring=scoring).fit(X, y)
    assert_allclose(ours.cv_results_["mean_test_score"], theirs.cv_results_["mean_test_score"], rtol=1e-4)
    assert ours.alpha_ == theirs.best_params_["alpha"]


def test_the_automatic_grid_begins_where_the_coefficients_vanish(data):
    alphas = QuantileRegressorCV(alphas=3, eps=0.01).fit(*data).cv_results_["param_alpha"]
    assert_allclose(alphas / alphas[0], [1, 0.1, 0.01])
    at_first, below = (linear_model.QuantileRegressor(alpha=share * alphas[0]).fit(*data).coef_ for share in (1, 0.6))
    assert not at_first.any() and below.any()


@pytest.mark.parametrize(("method", "flag"), [("nid", "nid"), ("kernel", "ker")])
def test_the_summary_is_the_commands(data, command, tmp_path, method, flag):
    X, y = data
    table, schools = pd.DataFrame(X).add_prefix("f"), pd.Series(np.arange(201) % 25).map("school {}".format)
    table.assign(y=y, school=schools).to_csv(tmp_path / "data.csv", index=False)
    flags = ["--target=y", "--cluster=school", "--quantile=0.3", f"--errors={flag}", "--json"]
    report = json.loads(command("quantile", tmp_path / "data.csv", *flags))
    summary = QuantileRegressor(quantile=0.3, alpha=0).summary(table, y, method=method, clusters=schools)
    assert summary.to_frame()["std_err"].to_dict() == pytest.approx(report["standard_errors"], rel=1e-4)
    assert summary.degrees_of_freedom == 24


def test_the_errors_of_a_median_under_normal_noise_are_the_textbooks(rng):
    x = rng.normal(size=(4000, 1))
    summary = QuantileRegressor(quantile=[0.5], alpha=0).summary(
        x, rng.normal(size=4000), method="bootstrap", replicates=100
    )
    assert_allclose(summary.std_err, [[np.sqrt(np.pi / 2 / 4000)] * 2], rtol=0.25)
    assert_allclose(np.diagonal(summary.covariance, axis1=1, axis2=2), summary.std_err**2)
    assert summary.to_frame().index.tolist() == [(0.5, "(intercept)"), (0.5, "x0")]
    assert str(summary).splitlines()[3].split()[:3] == [
        "x0",
        f"{summary.coef[0, 1]:.5g}",
        f"{summary.std_err[0, 1]:.5g}",
    ]


def test_a_summary_that_would_mislead_is_refused(data):
    X, y = data
    with pytest.raises(ValueError, match="need alpha=0"):
        QuantileRegressor().summary(X, y)
    with pytest.raises(ValueError, match="combination"):
        QuantileRegressor(alpha=0).summary(np.c_[X, X[:, 0] + X[:, 1]], y)
    with pytest.raises(ValueError, match="clusters has a missing name"):
        QuantileRegressor(alpha=0).summary(X, y, clusters=[np.nan, *range(200)])


@pytest.mark.parametrize(
    "wrong", [{"quantile": 1}, {"quantile": []}, {"quantile": "half"}, {"alpha": -1}, {"l1_ratio": 2}]
)
def test_a_wrong_parameter_is_named(data, wrong):
    with pytest.raises((ValueError, TypeError), match=f"^{next(iter(wrong))} "):
        QuantileRegressor(**wrong).fit(*data)


def test_features_that_doubles_cannot_tell_apart_are_named(rng):
    ticks = rng.integers(-3, 4, 30)
    X = pd.DataFrame({"other": rng.integers(-9, 10, 30), "clock": 1.7e15 + ticks})
    with pytest.warns(ConvergenceWarning, match="clock, the intercept are too nearly dependent"):
        model = QuantileRegressor(alpha=0).fit(X, 0.7 * ticks + rng.uniform(-0.1, 0.1, 30))
    assert model.ill_conditioned_ == [1, 2]
    assert model.outcomes_[0].work.proof_factorizations > 0
