"""Reads three arrays, and then answers each name with the best seconds of numpy, pandas and polars."""

import sys
import timeit

import numpy as np
import pandas as pd
import polars as pl

x, y, gappy = (np.frombuffer(sys.stdin.buffer.read(8 * int(sys.argv[1]))).copy() for _ in range(3))
s, t, g = pd.Series(x), pd.Series(y), pd.Series(gappy)
frame, h = pl.DataFrame({"x": x, "y": y}), pl.Series(gappy, nan_to_null=True)
p = frame["x"]

CALLS: dict[str, tuple[str, str, str]] = {
    "exact_sum": ("x.sum()", "s.sum()", "p.sum()"),
    "mean": ("x.mean()", "s.mean()", "p.mean()"),
    "norm": ("np.linalg.norm(x)", "", "p.dot(p) ** 0.5"),
    "variance": ("x.var(ddof=1)", "s.var()", "p.var()"),
    "std_dev": ("x.std(ddof=1)", "s.std()", "p.std()"),
    "covariance": ("np.cov(x, y)", "s.cov(t)", "frame.select(pl.cov('x', 'y'))"),
    "correlation": ("np.corrcoef(x, y)", "s.corr(t)", "frame.select(pl.corr('x', 'y'))"),
    "nan_sum": ("np.nansum(gappy)", "g.sum()", "h.sum()"),
    "nan_mean": ("np.nanmean(gappy)", "g.mean()", "h.mean()"),
    "nan_variance": ("np.nanvar(gappy, ddof=1)", "g.var()", "h.var()"),
    "cumulative_sum": ("x.cumsum()", "s.cumsum()", "p.cum_sum()"),
    "rolling_covariance": ("", "s.rolling(100).cov(t)", "frame.select(pl.rolling_cov('x', 'y', window_size=100))"),
    "rolling_correlation": ("", "s.rolling(100).corr(t)", "frame.select(pl.rolling_corr('x', 'y', window_size=100))"),
}
for ours, theirs in {"sum": "sum", "mean": "mean", "variance": "var", "std_dev": "std"}.items():
    CALLS[f"rolling_{ours}"] = ("", f"s.rolling(100).{theirs}()", f"p.rolling_{theirs}(100)")
    CALLS[f"nan_rolling_{ours}"] = ("", f"g.rolling(100, 50).{theirs}()", f"h.rolling_{theirs}(100, min_samples=50)")

for name in sys.stdin.buffer:
    calls = CALLS[name.decode().strip()]
    print(*(call and min(timeit.repeat(call, number=1, repeat=25, globals=globals())) for call in calls), flush=True)
