import numpy as np

from fsw.base.histogram import Histogram


def test_percentiles_against_numpy():
    values, histogram = np.random.default_rng(0).lognormal(-9, 1.5, 5000), Histogram()
    for value in values:
        histogram.add(value)
    for percent in (50, 99, 100):
        exact = np.percentile(values, percent, method="inverted_cdf")
        assert 1 <= histogram.percentile(percent) / exact <= 1.02
