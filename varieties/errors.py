"""The exceptions and the warning that Varieties raises."""


class VarietiesError(Exception):
    """The parent of every error that Varieties raises."""


class ParameterError(VarietiesError, ValueError):
    """A name, parameter, size or other argument can't be used. It is also a `ValueError`.

    Examples:
        >>> vr.sample("gamma", shape=-1)
        Traceback (most recent call last):
          ...
        varieties.errors.ParameterError: gamma: needs shape > 0, got -1.
    """


class ValueOverflowError(ParameterError, OverflowError):
    """A drawn value is too large for float64 or int64, because the parameters are extreme."""


class SamplingError(VarietiesError, RuntimeError):
    """A draw could not finish: it reached a limit on its attempts, or its source ran out."""


class PluginError(VarietiesError):
    """A distribution, method or source is declared or written wrongly."""


class VarietiesWarning(UserWarning):
    """Something works less well than it should: a plugin was skipped, or code that can't be compiled runs slowly."""
