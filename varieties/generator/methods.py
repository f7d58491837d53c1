"""The methods of `numpy.random.Generator`, with its signatures."""

from __future__ import annotations

import builtins
import copy
import weakref
from collections.abc import MutableSequence, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from varieties.errors import ParameterError
from varieties.forking import imported
from varieties.generator import conventions, integers, routes, selections, vectors
from varieties.generator.bits import PCG64
from varieties.generator.conventions import FLOAT32, FLOAT64
from varieties.plans.designs import Design
from varieties.sampling.functions import batch
from varieties.stream import Seed, Stream, stream_in
from varieties.validation.counts import Size, whole_number

Name: TypeAlias = str | None
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


class Generator(np.random.Generator):
    """A subclass of `numpy.random.Generator` that draws from a `Stream`. Make one with `vr.default_rng`.

    Libraries such as SciPy accept it, and you can pass it to a `@numba.njit` function. Its methods take the same
    arguments as NumPy's. Those that draw from a distribution return one value, or an array of them if you give `size`
    or array parameters. They also take `method=`, the name of the algorithm.

    Attributes:
        stream: The stream that it draws from.
        bit_generator: One of NumPy's, for libraries that read raw bits. It is seeded from the stream's key and
            its position when the generator was made. The generator's own methods don't draw from it, but its
            `state` saves and restores the stream too.
    """

    __slots__ = ("__weakref__", "_state", "stream")

    def __init__(self, seed: Seed | Stream | np.random.RandomState = None) -> None:
        if isinstance(seed, Design):
            raise ParameterError("A design can't seed a generator. Pass it to each draw: vr.sample(..., rng=design).")
        seed = seed._bit_generator if isinstance(seed, np.random.RandomState) else seed
        self.stream: Stream = stream_in(seed) or Stream(seed)
        entropy = self.stream.key | self.stream.mirrored << 96 | self.stream.position << 128
        self.__setstate__(PCG64(np.random.SeedSequence(entropy)))

    def __reduce__(self) -> tuple[object, ...]:
        return default_rng, (self.stream,), copy.deepcopy(self.bit_generator)

    def __setstate__(self, bit_generator: PCG64) -> None:
        super().__init__(bit_generator)
        bit_generator.owner = weakref.ref(self)

    def __repr__(self) -> str:
        return f"Generator({self.stream!r})"

    __str__ = __repr__

    @property
    def _numba_type_(self) -> object:
        return imported("varieties.generator.compiled").TYPE

    @property
    def _compiled_state(self) -> object:
        """The array through which compiled code reaches the stream."""
        state = getattr(self, "_state", None)
        if state is None or state.stream is not self.stream:
            state = self._state = imported("varieties.generator.compiled").state_of(self)
        return state

    def child(self, name: str | int) -> Generator:
        """Return an independent generator for one purpose or one run. The same name always gives the same one.

        Args:
            name: A string or an integer. An integer also works in compiled code, so that each run of a `prange` loop
                can have a generator of its own.

        Returns:
            The generator of `stream.child(name)`.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> [rng.child(run).poisson(100) for run in (0, 1, 0)]
            [90, 97, 90]
        """
        return Generator(self.stream.child(name))

    def spawn(self, n_children: int) -> list[Generator]:
        """Return a list of `n_children` independent generators. Each call gives new ones.

        Returns:
            A list of generators.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> [each.poisson(100) for each in rng.spawn(3)]
            [117, 94, 91]
        """
        return [Generator(stream) for stream in self.stream.spawn(conventions.index_of("n_children", n_children))]

    def random(
        self,
        size: Size = None,
        dtype: DTypeLike = np.float64,
        out: NDArray[np.floating] | None = None,
        *,
        method: Name = None,
    ) -> float | NDArray[np.floating]:
        """Draw uniform numbers between 0 and 1.

        Returns:
            A float, or an array of them if you give `size`. With `out`, it fills that array and returns it.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.random(3)
            array([0.59422574, 0.50747119, 0.21773037])
        """
        if out is None and (dtype is FLOAT64 or dtype is FLOAT32):
            return routes.RANDOM.draw(self.stream, method, size, None if dtype is FLOAT64 else dtype)
        return routes.RANDOM.floats(self.stream, method, size, dtype, out)

    def standard_normal(
        self,
        size: Size = None,
        dtype: DTypeLike = np.float64,
        out: NDArray[np.floating] | None = None,
        *,
        method: Name = None,
    ) -> float | NDArray[np.floating]:
        """Draw from the normal distribution with mean 0 and standard deviation 1.

        Returns:
            A float, or an array of them if you give `size`. With `out`, it fills that array and returns it.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.standard_normal(3)
            array([ 1.31030907, -0.32971105,  1.24384131])
        """
        if out is None and (dtype is FLOAT64 or dtype is FLOAT32):
            return routes.STANDARD_NORMAL.draw(self.stream, method, size, None if dtype is FLOAT64 else dtype)
        return routes.STANDARD_NORMAL.floats(self.stream, method, size, dtype, out)

    def standard_exponential(
        self,
        size: Size = None,
        dtype: DTypeLike = np.float64,
        method: Name = "zig",
        out: NDArray[np.floating] | None = None,
    ) -> float | NDArray[np.floating]:
        """Draw from the exponential distribution with mean 1.

        Returns:
            A float, or an array of them if you give `size`. With `out`, it fills that array and returns it.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.standard_exponential(3)
            array([0.41698843, 3.43917842, 1.35601582])
        """
        method = None if method in ("zig", "inv") else method
        if out is None and (dtype is FLOAT64 or dtype is FLOAT32):
            return routes.STANDARD_EXPONENTIAL.draw(self.stream, method, size, None if dtype is FLOAT64 else dtype)
        return routes.STANDARD_EXPONENTIAL.floats(self.stream, method, size, dtype, out)

    def standard_gamma(
        self,
        shape: ArrayLike,
        size: Size = None,
        dtype: DTypeLike = np.float64,
        out: NDArray[np.floating] | None = None,
        *,
        method: Name = None,
    ) -> float | NDArray[np.floating]:
        """Draw from the gamma distribution with scale 1.

        Returns:
            A float, or an array of them if you give `size` or array parameters. With `out`, it fills that array.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.standard_gamma(2.5, size=3)
            array([2.88056959, 1.74664044, 4.0913193 ])
        """
        if out is None and (dtype is FLOAT64 or dtype is FLOAT32):
            return routes.STANDARD_GAMMA.draw(self.stream, method, size, None if dtype is FLOAT64 else dtype, shape)
        return routes.STANDARD_GAMMA.floats(self.stream, method, size, dtype, out, shape)

    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: Size = None,
        dtype: DTypeLike = np.int64,
        endpoint: bool = False,
        *,
        method: Name = None,
    ) -> Any:
        """Draw integers from `low` up to `high`, or from 0 up to `low`. `endpoint` includes the upper end.

        Returns:
            An integer of type `dtype`, or an array of them if you give `size` or array bounds.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.integers(1, 6, size=8, endpoint=True)
            array([6, 3, 4, 3, 4, 5, 6, 1])
        """
        if high is None:
            low, high = 0, low
        return integers.integers(self.stream, method, size, low, high, dtype, endpoint)

    def bytes(self, length: int) -> builtins.bytes:
        """Return random bytes.

        Returns:
            A `bytes` object of that length.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.bytes(4).hex()
            'a2c1bfbe'
        """
        count = whole_number("length", length)
        return batch(-(-count // 8), rng=self.stream).bits().astype("<u8").tobytes()[:count]

    def choice(
        self,
        a: ArrayLike | Sequence[object],
        size: Size = None,
        replace: bool = True,
        p: ArrayLike | None = None,
        axis: int = 0,
        shuffle: bool = True,
        *,
        method: Name = None,
    ) -> Any:
        """Pick items of the array `a`, or of `range(a)`, with the probabilities `p` or else equal ones.

        Returns:
            One item, or an array of them if you give `size`. With `replace=False`, none is picked twice.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.choice(["dry", "wet"], size=4, p=[0.7, 0.3])
            array(['dry', 'dry', 'wet', 'dry'], dtype='<U3')
        """
        return selections.choice(self.stream, method, a, size, replace, p, axis)

    def shuffle(self, x: NDArray[np.generic] | MutableSequence[Any], axis: int = 0) -> None:
        """Put the items of a list or an array in a random order, in place.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> cards = [1, 2, 3, 4, 5]
            >>> rng.shuffle(cards)
            >>> cards
            [3, 2, 4, 5, 1]
        """
        selections.shuffle(self.stream, x, axis)

    def permutation(self, x: ArrayLike, axis: int = 0) -> NDArray[np.generic]:
        """Return a copy of an array, or `range(x)`, in a random order.

        Returns:
            A new array, whose slices along `axis` have been reordered.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.permutation(5)
            array([2, 1, 3, 4, 0])
        """
        return selections.permutation(self.stream, x, axis)

    def permuted(
        self, x: ArrayLike, *, axis: int | None = None, out: NDArray[np.generic] | None = None
    ) -> NDArray[np.generic]:
        """Return a copy of an array in which each slice along `axis` is shuffled on its own.

        Returns:
            An array of the same shape, which is `out` if you give that. Without `axis`, all entries are shuffled
            together.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.permuted([[1, 2, 3, 4], [1, 2, 3, 4]], axis=1)
            array([[1, 4, 2, 3],
                   [3, 1, 2, 4]])
        """
        return selections.permuted(self.stream, x, axis, out)

    def dirichlet(self, alpha: ArrayLike, size: Size = None, *, method: Name = None) -> Floats:
        """Draw shares that sum to 1, from the Dirichlet distribution with concentrations `alpha`.

        Returns:
            An array whose last axis holds the shares.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.dirichlet([1, 2, 3])
            array([0.12296148, 0.45638251, 0.420656  ])
        """
        return vectors.DIRICHLET.draw(self.stream, method, size, alpha)

    def multinomial(self, n: ArrayLike, pvals: ArrayLike, size: Size = None, *, method: Name = None) -> Integers:
        """Draw how many of `n` trials fall in each cell. The last cell gets the probability that the others leave.

        Returns:
            An array whose last axis holds the counts, which sum to `n`.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.multinomial(20, [0.5, 0.3, 0.2])
            array([11,  5,  4])
        """
        return vectors.MULTINOMIAL.draw(self.stream, method, size, n, pvals)

    def multivariate_hypergeometric(
        self, colors: ArrayLike, nsample: ArrayLike, size: Size = None, method: Name = "marginals"
    ) -> Integers:
        """Draw how many items of each colour a sample of `nsample` has, without replacement.

        Returns:
            An array whose last axis holds the counts, which sum to `nsample`.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.multivariate_hypergeometric([10, 5, 3], 6)
            array([4, 1, 1])
        """
        method = None if method in ("marginals", "count") else method
        return vectors.MULTIVARIATE_HYPERGEOMETRIC.draw(self.stream, method, size, colors, nsample)

    def multivariate_normal(
        self,
        mean: ArrayLike,
        cov: ArrayLike,
        size: Size = None,
        check_valid: str = "warn",
        tol: float = 1e-8,
        *,
        method: Name = "svd",
    ) -> Floats:
        """Draw normal vectors with this mean and this covariance matrix.

        Returns:
            An array whose last axis holds one vector.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.multivariate_normal([0, 10], [[1, 0.5], [0.5, 2]])
            array([0.81830096, 8.92987977])
        """
        if check_valid not in ("warn", "raise", "ignore"):
            raise ParameterError(f"check_valid must be warn, raise or ignore, got {check_valid!r}.")
        ours = None if method in ("svd", "cholesky") else "eigen" if method == "eigh" else method
        try:
            return vectors.MULTIVARIATE_NORMAL.draw(self.stream, ours, size, mean, conventions.as_matrix(cov))
        except conventions.WrongType:
            raise
        except ParameterError as error:
            if method == "cholesky":
                raise conventions.NotDefinite(*error.args) from None
            if (repaired := conventions.repaired_covariance(cov, check_valid, tol)) is None:
                raise
        return vectors.MULTIVARIATE_NORMAL.draw(self.stream, ours, size, mean, repaired)

    def beta(self, a: ArrayLike, b: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the beta distribution, whose mean is `a / (a + b)`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.beta(2, 3, size=3)
            array([0.1806451 , 0.81138165, 0.67340259])
        """
        return routes.BETA.draw(self.stream, method, size, None, a, b)

    def binomial(self, n: ArrayLike, p: ArrayLike, size: Size = None, *, method: Name = None) -> int | Integers:
        """Draw the number of successes in `n` trials, each with probability `p`.

        Returns:
            An integer, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.binomial(10, 0.3, size=5)
            array([3, 4, 3, 5, 2])
        """
        return routes.BINOMIAL.draw(self.stream, method, size, None, n, p)

    def chisquare(self, df: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the chi-square distribution with `df` degrees of freedom.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.chisquare(4, size=3)
            array([3.52742385, 2.29962744, 6.31721079])
        """
        return routes.CHISQUARE.draw(self.stream, method, size, None, df)

    def exponential(self, scale: ArrayLike = 1.0, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the exponential distribution with mean `scale`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.exponential(10, size=3)
            array([ 4.16988433, 34.39178418, 13.56015822])
        """
        return routes.EXPONENTIAL.draw(self.stream, method, size, None, scale)

    def f(self, dfnum: ArrayLike, dfden: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the F distribution, with these degrees of freedom in its numerator and its denominator.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.f(5, 20, size=3)
            array([2.33431433, 3.07476193, 0.60687323])
        """
        return routes.F.draw(self.stream, method, size, None, dfnum, dfden)

    def gamma(
        self, shape: ArrayLike, scale: ArrayLike = 1.0, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the gamma distribution, whose mean is `shape * scale`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.gamma(2.5, scale=2, size=3)
            array([5.76113918, 3.49328088, 8.1826386 ])
        """
        return routes.GAMMA.draw(self.stream, method, size, None, shape, scale)

    def geometric(self, p: ArrayLike, size: Size = None, *, method: Name = None) -> int | Integers:
        """Draw the number of trials up to and including the first success.

        Returns:
            An integer, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.geometric(0.2, size=5)
            array([11,  7,  1,  1,  8])
        """
        return routes.GEOMETRIC.draw(self.stream, method, size, None, p)

    def gumbel(
        self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the Gumbel distribution of maxima.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.gumbel(10, 2, size=3)
            array([ 8.09573712, 10.80465216,  8.17756742])
        """
        return routes.GUMBEL.draw(self.stream, method, size, None, loc, scale)

    def hypergeometric(
        self, ngood: ArrayLike, nbad: ArrayLike, nsample: ArrayLike, size: Size = None, *, method: Name = None
    ) -> int | Integers:
        """Draw the number of good items in a sample of `nsample`, without replacement.

        Returns:
            An integer, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.hypergeometric(10, 20, 6, size=5)
            array([1, 3, 4, 1, 2])
        """
        return routes.HYPERGEOMETRIC.draw(self.stream, method, size, None, ngood, nbad, nsample)

    def laplace(
        self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the Laplace, or double exponential, distribution.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.laplace(10, 2, size=3)
            array([10.86585428,  7.25349697,  9.01109589])
        """
        return routes.LAPLACE.draw(self.stream, method, size, None, loc, scale)

    def logistic(
        self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the logistic distribution.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.logistic(10, 2, size=3)
            array([12.4237163 , 12.49333397,  6.92598222])
        """
        return routes.LOGISTIC.draw(self.stream, method, size, None, loc, scale)

    def lognormal(
        self, mean: ArrayLike = 0.0, sigma: ArrayLike = 1.0, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw numbers whose logarithm is normal, with this mean and the standard deviation `sigma`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.lognormal(0, 0.5, size=3)
            array([1.06501744, 1.03474865, 0.93925686])
        """
        return routes.LOGNORMAL.draw(self.stream, method, size, None, mean, sigma)

    def logseries(self, p: ArrayLike, size: Size = None, *, method: Name = None) -> int | Integers:
        """Draw from the logarithmic series distribution.

        Returns:
            An integer, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.logseries(0.9, size=5)
            array([ 1, 18,  4,  1,  1])
        """
        return routes.LOGSERIES.draw(self.stream, method, size, None, p)

    def negative_binomial(
        self, n: ArrayLike, p: ArrayLike, size: Size = None, *, method: Name = None
    ) -> int | Integers:
        """Draw the number of failures before success number `n`.

        Returns:
            An integer, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.negative_binomial(5, 0.4, size=5)
            array([ 6,  7,  4, 10,  4])
        """
        return routes.NEGATIVE_BINOMIAL.draw(self.stream, method, size, None, n, p)

    def noncentral_chisquare(
        self, df: ArrayLike, nonc: ArrayLike, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the chi-square distribution with noncentrality `nonc`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.noncentral_chisquare(4, 2, size=3)
            array([13.85259971,  8.66388913,  2.59736772])
        """
        return routes.NONCENTRAL_CHISQUARE.draw(self.stream, method, size, None, df, nonc)

    def noncentral_f(
        self, dfnum: ArrayLike, dfden: ArrayLike, nonc: ArrayLike, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the F distribution whose numerator has noncentrality `nonc`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.noncentral_f(5, 20, 2, size=3)
            array([2.20160762, 0.84331387, 2.41669986])
        """
        return routes.NONCENTRAL_F.draw(self.stream, method, size, None, dfnum, dfden, nonc)

    def normal(
        self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the normal distribution with mean `loc` and standard deviation `scale`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.normal(10, 2, size=3)
            array([12.62061815,  9.34057789, 12.48768262])
        """
        return routes.NORMAL.draw(self.stream, method, size, None, loc, scale)

    def pareto(self, a: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the Lomax distribution, which is the Pareto distribution less 1.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.pareto(3, size=3)
            array([0.12497685, 0.54173745, 0.00354324])
        """
        return routes.PARETO.draw(self.stream, method, size, None, a)

    def poisson(self, lam: ArrayLike = 1.0, size: Size = None, *, method: Name = None) -> int | Integers:
        """Draw from the Poisson distribution with mean `lam`.

        Returns:
            An integer, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.poisson(4, size=5)
            array([2, 6, 9, 1, 8])
        """
        return routes.POISSON.draw(self.stream, method, size, None, lam)

    def power(self, a: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the distribution on 0 to 1 whose CDF is `x**a`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.power(3, size=3)
            array([0.40280159, 0.93740828, 0.95952125])
        """
        return routes.POWER.draw(self.stream, method, size, None, a)

    def rayleigh(self, scale: ArrayLike = 1.0, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the Rayleigh distribution with mode `scale`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.rayleigh(2, size=3)
            array([1.67366052, 0.98581796, 2.90827568])
        """
        return routes.RAYLEIGH.draw(self.stream, method, size, None, scale)

    def standard_cauchy(self, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the Cauchy distribution with location 0 and scale 1.

        Returns:
            A float, or an array of them if you give `size`.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.standard_cauchy(3)
            array([1.74428053, 0.27143658, 1.45925786])
        """
        return routes.STANDARD_CAUCHY.draw(self.stream, method, size, None)

    def standard_t(self, df: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from Student's t distribution with `df` degrees of freedom.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.standard_t(5, size=3)
            array([0.15521423, 1.61000405, 0.34424409])
        """
        return routes.STANDARD_T.draw(self.stream, method, size, None, df)

    def triangular(
        self, left: ArrayLike, mode: ArrayLike, right: ArrayLike, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw from the triangular distribution from `left` to `right`, with its peak at `mode`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.triangular(0, 2, 10, size=3)
            array([4.83605658, 2.11307342, 7.92435411])
        """
        return routes.TRIANGULAR.draw(self.stream, method, size, None, left, mode, right)

    def uniform(
        self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: Size = None, *, method: Name = None
    ) -> float | Floats:
        """Draw uniform numbers between `low` and `high`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.uniform(10, 20, size=3)
            array([15.94225738, 15.07471191, 12.17730367])
        """
        return routes.UNIFORM.draw(self.stream, method, size, None, low, high)

    def vonmises(self, mu: ArrayLike, kappa: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw angles from -pi to pi around `mu`, with concentration `kappa`.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.vonmises(0, 4, size=3)
            array([-0.15305503, -0.38927781, -0.706494  ])
        """
        return routes.VONMISES.draw(self.stream, method, size, None, mu, kappa)

    def wald(self, mean: ArrayLike, scale: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the Wald, or inverse Gaussian, distribution.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.wald(2, 5, size=3)
            array([1.08482224, 2.37328011, 0.98230165])
        """
        return routes.WALD.draw(self.stream, method, size, None, mean, scale)

    def weibull(self, a: ArrayLike, size: Size = None, *, method: Name = None) -> float | Floats:
        """Draw from the Weibull distribution with shape `a` and scale 1.

        Returns:
            A float, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.weibull(1.5, size=3)
            array([0.84766265, 1.26297929, 0.24869303])
        """
        return routes.WEIBULL.draw(self.stream, method, size, None, a)

    def zipf(self, a: ArrayLike, size: Size = None, *, method: Name = None) -> int | Integers:
        """Draw positive integers k with probabilities in proportion to `k**-a`.

        Returns:
            An integer, or an array of them if you give `size` or array parameters.

        Examples:
            >>> rng = vr.default_rng(42)
            >>> rng.zipf(2, size=5)
            array([1, 3, 4, 1, 3])
        """
        return routes.ZIPF.draw(self.stream, method, size, None, a)


def default_rng(seed: Seed | Stream | np.random.RandomState = None) -> Generator:
    """Return a generator that code written for `numpy.random.default_rng` can use unchanged.

    Its values have the same distributions as NumPy's, but a seed gives other values than it does there.

    Args:
        seed: An integer >= 0, any other seed that `Stream` takes, or None for different values each time. If it is a
            `Stream`, the generator draws from that stream and moves it on.

    Returns:
        A [`Generator`][varieties.Generator]. If `seed` is one already, it is returned as it is.

    Examples:
        >>> rng = vr.default_rng(42)
        >>> rng.normal(10, 2, size=3)
        array([12.62061815,  9.34057789, 12.48768262])
        >>> rng.gamma(2.5, size=3, method="cheng")
        array([1.12733872, 2.1331268 , 0.4387039 ])
    """
    return seed if isinstance(seed, Generator) else Generator(seed)


default_rng.__module__ = "varieties"  # so that a saved generator names the public function
