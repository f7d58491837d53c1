"""A Student's t sample against the normal law."""

import numpy as np

from varieties import plots

x = np.random.default_rng(1).standard_t(30, 100_000)
figure = plots.overview("normal", values=x)
figure.set_size_inches(8.5, 2.9)
