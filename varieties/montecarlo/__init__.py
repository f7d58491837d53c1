"""Monte Carlo estimation and variance reduction. Each estimator returns an `Estimate`."""

from varieties.montecarlo.estimates import Estimate, sample_size
from varieties.montecarlo.integration import integrate
from varieties.montecarlo.models import difference, estimate
from varieties.montecarlo.samples import batch_means, bootstrap, quantile

__all__ = [
    "Estimate",
    "batch_means",
    "bootstrap",
    "difference",
    "estimate",
    "integrate",
    "quantile",
    "sample_size",
]
