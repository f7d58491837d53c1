"""pyarrow, which is optional, and slow enough to import that it loads only when needed."""

from types import ModuleType

from varieties.validation.extras import missing_extra


def pyarrow_with_parquet() -> ModuleType:
    """Return the pyarrow module, or say how to install it."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise missing_extra("Parquet", "pyarrow", "parquet") from None
    return pyarrow
