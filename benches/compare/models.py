"""CVXPY models from several trades, on generated data. Each divides its size by `shrink`."""

from __future__ import annotations

import cvxpy as cp
import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from data import Vector


def market(random: Generator, days: int, assets: int) -> Vector:
    """Daily returns in percent, from five factors with heavy tails."""
    factors = random.standard_t(4, (days, 5)) @ random.uniform(0, 0.5, (5, assets))
    returns: Vector = random.uniform(0, 0.1, assets) + factors + random.standard_normal((days, assets))
    return returns


def index_tracking(random: Generator, shrink: int) -> cp.Problem:
    """Follows an index of 200 assets with 80 of them, and with little turnover."""
    returns, weights = market(random, 2000 // shrink, 200), cp.Variable(80, nonneg=True)
    index, held = returns @ random.dirichlet(np.ones(200)), random.dirichlet(np.ones(80))
    limits = [cp.sum(weights) == 1, cp.norm1(weights - held) <= 0.3]
    return cp.Problem(cp.Minimize(cp.norm1(returns[:, :80] @ weights - index)), limits)


def hedging(random: Generator, shrink: int) -> cp.Problem:
    """The cheapest trades that halve a book's CVaR, with its slack variables written by hand."""
    days = 4000 // shrink
    returns, trades, threshold, excess = market(random, days, 100), cp.Variable(50), cp.Variable(), cp.Variable(days)
    book = returns[:, 50:] @ random.uniform(0, 10, 50)
    limit = -0.5 * np.sort(book)[: days // 20].mean()
    losses = -book - returns[:, :50] @ trades
    limits = [excess >= 0, excess >= losses - threshold, threshold + 20 * cp.sum(excess) / days <= limit]
    return cp.Problem(cp.Minimize(random.uniform(0.5, 1.5, 50) @ cp.abs(trades)), limits)


def newsvendor(random: Generator, shrink: int) -> cp.Problem:
    """Orders 50 goods within a budget, against scenarios of their demand."""
    demand, order = random.gamma(3, random.uniform(5, 30, 50), (500 // shrink, 50)), cp.Variable(50, nonneg=True)
    cost, stock = random.uniform(1, 5, 50), np.ones((len(demand), 1)) @ order[None, :]
    regret = cp.pos(demand - stock) @ random.uniform(2, 8, 50) + cp.pos(stock - demand) @ (0.3 * cost)
    return cp.Problem(cp.Minimize(cp.mean(regret)), [cost @ order <= 0.9 * cost @ demand.mean(axis=0)])


def radiotherapy(random: Generator, shrink: int) -> cp.Problem:
    """Weighs 240 narrow beams from six angles, to dose a tumour evenly and spare the tissue around it."""
    voxels, angles = random.uniform(-1, 1, (6000 // shrink, 2)), np.arange(6) * np.pi / 6
    offsets = (voxels @ [np.cos(angles), np.sin(angles)])[:, :, None] - np.linspace(-0.6, 0.6, 40)
    reach = np.exp(-((offsets / 0.04) ** 2)).reshape(len(voxels), -1)
    matrix, beams = sp.csr_array(reach * (reach > 0.01)), cp.Variable(240, nonneg=True)
    inside = (np.hypot(*voxels.T) < 0.5) & (np.hypot(*(voxels - [0.4, 0]).T) > 0.25)
    tumour, tissue = matrix[inside] @ beams, matrix[~inside] @ beams
    harm = 10 * cp.sum(cp.pos(60 - tumour)) + 3 * cp.sum(cp.pos(tumour - 64)) + cp.sum(cp.pos(tissue - 20))
    return cp.Problem(cp.Minimize(harm))


def levelling(random: Generator, shrink: int) -> cp.Problem:
    """The heights of survey marks from differences between near ones, of which a few are blunders."""
    marks = 3000 // shrink
    start = np.repeat(np.arange(marks), 6)
    end, identity = (start + random.integers(1, 30, len(start))) % marks, sp.eye_array(marks, format="csr")
    differences, heights = identity[end] - identity[start], cp.Variable(marks)
    errors = random.standard_normal(len(start)) * np.where(random.random(len(start)) < 0.05, 50, 1)
    measured = differences @ random.normal(0, 20, marks) + errors
    return cp.Problem(cp.Minimize(cp.sum(cp.huber(differences @ heights - measured, 1.5))), [heights[0] == 0])


def calibration(random: Generator, shrink: int) -> cp.Problem:
    """The polynomial in two readings of a sensor with the least worst error."""
    u, v = random.uniform(-1, 1, (2, 4000 // shrink))
    basis, truth = np.polynomial.chebyshev.chebvander2d(u, v, [6, 6]), 1000 * np.hypot(u + 0.5 * v, 0.3)
    return cp.Problem(cp.Minimize(cp.norm_inf(basis @ cp.Variable(49) - truth)))


def tube_regression(random: Generator, shrink: int) -> cp.Problem:
    """Support vector regression with an l1 penalty."""
    features, slopes = random.standard_normal((4000 // shrink, 40)), cp.Variable(40)
    responses = features[:, :8].sum(axis=1) + random.laplace(size=len(features))
    outside = cp.pos(cp.abs(features @ slopes + cp.Variable() - responses) - 0.5)
    return cp.Problem(cp.Minimize(cp.sum(outside) + 20 * cp.norm1(slopes)))


def production(random: Generator, shrink: int) -> cp.Problem:
    """Plans 30 goods on one line, with stock, backlog and a cost of changing the rates."""
    days = 300 // shrink
    demand = random.gamma(4, 2, (days, 30)) * (1 + 0.4 * np.sin(np.arange(days) / 10))[:, None]
    made = cp.Variable((days, 30), nonneg=True)
    stock = cp.cumsum(made - demand, axis=0)
    cost = 0.1 * cp.sum(cp.pos(stock)) + cp.sum(cp.neg(stock)) + 0.5 * cp.sum(cp.abs(cp.diff(made, axis=0)))
    return cp.Problem(cp.Minimize(cost), [cp.sum(made, axis=1) <= 1.1 * demand.sum(axis=1).mean()])


MODELS = [index_tracking, hedging, newsvendor, radiotherapy, levelling, calibration, tube_regression, production]
