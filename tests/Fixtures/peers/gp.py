"""Writes gp.json: scikit-learn's posterior for generated series, at the hyperparameters that it fits itself."""

import json

import numpy as np
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, ExpSineSquared, Matern, WhiteKernel

SEASON, HORIZON = 12, 18
random = np.random.default_rng(0)
cases = []
for length in (30, 60, 120):
    steps = np.arange(length)
    history = np.round(
        20
        + 0.05 * steps
        + 2 * np.sin(2 * np.pi * steps / SEASON)
        + np.cumsum(random.normal(0, 0.3, length))
        + random.normal(0, 0.4, length),
        3,
    )
    scale = ConstantKernel(1, (1e-3, 1e3))
    kernel = (
        scale * RBF(length / 2, (1, 10 * length))
        + scale * Matern(3, (0.4, 10 * length), nu=0.5)
        + WhiteKernel(0.1, (1e-3, 1e3))
        + scale * ExpSineSquared(1, SEASON, (0.1, 12), "fixed")
    )
    fit = GaussianProcessRegressor(kernel, alpha=0).fit(steps[:, None], history - history.mean())
    smooth, smooth_length, rough, rough_length, noise, seasonal, seasonal_length = np.exp(fit.kernel_.theta)
    cases.append(
        {
            "history": history.tolist(),
            "kernel": [smooth_length, rough / smooth, rough_length, noise / smooth, seasonal / smooth, seasonal_length],
            "log_likelihood": fit.log_marginal_likelihood_value_,
            "forecast": (fit.predict(np.arange(length, length + HORIZON)[:, None]) + history.mean()).tolist(),
        }
    )
with open("gp.json", "w") as file:
    json.dump(cases, file)
