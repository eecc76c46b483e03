"""The estimators on Dask collections, against the same fits in memory."""

import os
import pickle
import signal

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from distributed import Client, LocalCluster
from sklearn.base import clone

from plq.sklearn import LinearSVC, LinearSVCCV, QuantileRegressor, QuantileRegressorCV

ROWS = 20_000
UNEVEN = (0, 7, 9_000, 0, 993, 10_000)
NAMES = ["a", "b", "c"]


@pytest.fixture(scope="module")
def cluster():
    local = {"host": "127.0.0.1", "processes": True, "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster) as client:
        yield client


@pytest.fixture
def data(rng):
    X = rng.normal(size=(ROWS, 3))
    return X, X @ [1.0, -2.0, 0.0] + rng.standard_t(3, ROWS)


@pytest.fixture
def table(data):
    X, y = data
    return pd.DataFrame(X, columns=NAMES).assign(y=y, w=np.arange(ROWS) % 3, kind=np.where(y > 1, "up", "down"))


def lazy(array, lengths=UNEVEN):
    return da.from_array(array, chunks=(lengths, *array.shape[1:]))


def median():
    return QuantileRegressor(alpha=0)


def assert_as_in_memory(model, *data):
    whole = clone(model).fit(*data)
    for ours, theirs in zip(model.outcomes_, whole.outcomes_, strict=True):
        assert ours.status == "solved"
        assert ours.objective == pytest.approx(theirs.objective, rel=1e-6)
        assert ours.objective * (1 - 1e-6) <= ours.lower_bound <= theirs.objective * (1 + 1e-11)
    np.testing.assert_allclose(model.coef_, whole.coef_, atol=0.02, strict=True)
    assert whole.passes_ == []


def test_quantiles_on_uneven_blocks_of_sorted_rows_send_few_of_them(client, data, rng):
    X, y = (each[np.argsort(data[1])] for each in data)
    weights = rng.integers(0, 3, ROWS)
    model = QuantileRegressor(quantile=[0.1, 0.9], alpha=0.01, l1_ratio=0.5).fit(lazy(X), lazy(y), lazy(weights))
    assert_as_in_memory(model, X, y, weights)
    assert len(model.passes_) <= 6 and all(each.rows < ROWS / 2 for each in model.passes_)


def test_a_parquet_table_keeps_its_names_and_classes(client, table, tmp_path):
    table = table.sort_values("kind", ignore_index=True)
    dd.from_pandas(table, npartitions=5).to_parquet(tmp_path)
    frame = dd.read_parquet(tmp_path)
    model = LinearSVC().fit(frame[NAMES], frame["kind"], frame["w"])
    assert_as_in_memory(model, table[NAMES], table["kind"], table["w"])
    assert (model.feature_names_in_.tolist(), model.classes_.tolist()) == (NAMES, ["down", "up"])
    assert model.predict(frame[NAMES]).compute().tolist() == model.predict(table[NAMES]).tolist()
    assert model.score(frame[NAMES], frame["kind"]) == pytest.approx(model.score(table[NAMES], table["kind"]))


def test_a_killed_worker_changes_no_bit_of_the_answer(client, data, tmp_path):
    def read(block, block_id=None):
        if block_id[0] == 4:
            with (tmp_path / "reads").open("a") as reads:
                reads.write("x")
            if (tmp_path / "reads").read_text() == "xx":
                os.kill(os.getpid(), signal.SIGKILL)
        return block

    X, y = map(lazy, data)
    calm, disturbed = median().fit(X, y), median().fit(X.map_blocks(read, meta=np.empty((0, 0))), y)
    assert len((tmp_path / "reads").read_text()) > len(calm.passes_)
    assert (disturbed.coef_.tolist(), disturbed.intercept_) == (calm.coef_.tolist(), calm.intercept_)
    with dask.config.set(scheduler="sync"):
        assert median().fit(X, y).coef_.tolist() == calm.coef_.tolist()


def test_a_nan_on_a_worker_names_its_block(client, data):
    X, y = data
    X[9_010, 2] = np.nan
    with pytest.raises(ValueError, match="block 4, features, row 3: entry 2 is NaN"):
        median().fit(lazy(X), lazy(y))


@pytest.mark.parametrize("options", [{"loss": "hinge"}, {"penalty": "l1", "C": 0.01, "class_weight": "balanced"}])
def test_three_classes_on_the_local_scheduler(data, options):
    X, y = data[0], np.digitize(data[1], [-1, 2]) * 10
    model = LinearSVC(**options).fit(lazy(X), lazy(y))
    assert_as_in_memory(model, X, y)
    assert model.classes_.tolist() == [0, 10, 20]
    np.testing.assert_allclose(model.decision_function(lazy(X)).compute(), model.decision_function(X), atol=1e-12)


def test_any_cut_of_the_arguments_gives_the_same_fit(data, table):
    (X, y), frame = data, dd.from_pandas(table, npartitions=3)
    optimum = median().fit(X, y).outcomes_[0].objective
    for features, responses in [
        (da.from_array(X, chunks=(6_000, 2)), da.from_array(y[:, None], chunks=7_000)),
        (lazy(X), list(y)),
        (lazy(X).map_blocks(sp.csr_array), frame["y"]),
        (frame[NAMES], table["y"]),
        (frame[NAMES], frame["y"].repartition(npartitions=2)),
        (frame[NAMES].to_dask_array(), frame["y"].to_dask_array()),
    ]:
        assert median().fit(features, responses, 2.0).outcomes_[0].objective == pytest.approx(optimum, rel=1e-6)


def test_each_pass_computes_a_shared_source_once_and_a_prediction_none(data):
    reads = []
    source = lazy(np.c_[data]).map_blocks(lambda block: reads.append(1) or block, meta=np.empty((0, 0)))
    model = median().fit(source[:, :3], source[:, 3])
    assert 0 < len(reads) <= len(UNEVEN) * len(model.passes_)

    reads.clear()
    expected, predicted = model.predict(data[0]), model.predict(source[:, :3])
    assert (type(predicted), predicted.shape, reads) == (da.Array, (ROWS,), [])
    model.fit(data[0], -data[1])
    np.testing.assert_allclose(predicted.compute(), expected, atol=1e-12)


def test_the_score_is_that_in_memory_and_the_model_holds_no_blocks(data, rng):
    (X, y), weights = data, rng.random(ROWS)
    model = median().fit(lazy(X), lazy(y))
    assert model.score(lazy(X), lazy(y), weights) == pytest.approx(model.score(X, y, weights))
    assert len(pickle.dumps(model)) < 5_000


def test_each_pass_is_announced(data, capsys):
    model = median().set_params(verbose=1).fit(*map(lazy, data))
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) == len(model.passes_) and lines[0].startswith("plq: pass 1 over 6 blocks") and "gap" in lines[-1]


def test_mistakes_name_their_block(table, data):
    table.loc[10_001, ["y", "kind"]] = None
    table["b"] = table["b"].astype("Float64").mask(table.index == 15_002)
    frame, y = dd.from_pandas(table, npartitions=4), data[1]
    for model, arguments, message in [
        (median(), (frame[["a"]], frame["y"]), "block 2, y: entry 1 is nan"),
        (LinearSVC(), (frame[["a"]], frame["kind"]), "block 2, y: entry 1"),
        (median(), (frame[NAMES], frame["c"]), "block 3, features, row 2: entry 1 is NaN"),
        (median(), (frame[["a", "kind"]], frame["c"]), r"block \d, could not convert"),
        (median(), (frame[["a"]], frame["c"], -frame["w"]), r"block \d, sample weights"),
        (median(), (frame[frame["w"] > 0][["a"]], frame["c"]), r"block \d, X has 333\d rows and y has 5000"),
        (median(), (frame[["a"]], y[1:]), "X has 20000 rows and y has 19999"),
        (LinearSVC(), (frame[["a"]], frame["c"]), "continuous"),
        (LinearSVC(), (frame[["a"]], frame["w"] * 0), "only one class"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(*arguments)


def test_data_that_is_too_wide_is_refused(rng):
    X = lazy(rng.normal(size=(3_000, 60)), (500,) * 6)
    with dask.config.set({"plq.copy_limit": 4_000_000}), pytest.raises(ValueError, match="60 are too wide"):
        median().fit(X, X[:, 0])


def test_what_needs_the_data_in_memory_computes_nothing(data):
    X, y = lazy(data[0]).map_blocks(lambda block: 1 / 0, meta=np.empty((0, 0))), lazy(data[1])
    several = QuantileRegressor(quantile=[0.1, 0.9], alpha=0).fit(data[0][:50], data[1][:50])
    for call in (LinearSVCCV().fit, QuantileRegressorCV().fit, several.summary, several.score):
        with pytest.raises(TypeError, match="needs X in memory"):
            call(X, y)
    with pytest.raises(ValueError, match="non_crossing"):
        several.set_params(non_crossing=True).fit(X, y)
