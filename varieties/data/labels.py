"""The types of labels: of those typed as text, and of those that go into a file."""

import datetime
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from varieties.validation.reading import text_array

FINER_UNITS = {"Y": "D", "M": "D", "W": "D", "h": "s", "m": "s"}
"""Parquet has days, and seconds or finer."""


def typed_labels(labels: object) -> object:
    """Return integers, or floats, if every label is one that prints as it was typed; and else the labels as text."""
    if not (isinstance(labels, list) and labels and all(isinstance(each, str) for each in labels)):
        return labels
    if all(map(re.compile(r"0|-?[1-9][0-9]{0,17}").fullmatch, labels)):
        return list(map(int, labels))
    if all(re.fullmatch(r"-?[0-9]+\.[0-9]+", each) and repr(float(each)) == each for each in labels):
        return list(map(float, labels))
    return text_array(labels)


def stored_labels(labels: NDArray[Any]) -> NDArray[np.generic]:
    """Return labels as numbers, booleans, dates, timestamps or text. None and NaT become masked entries."""
    if labels.dtype.kind in "fiubU":
        return labels
    if labels.dtype.kind == "M":
        unit = np.datetime_data(labels.dtype)[0]
        array = labels.astype(f"M8[{FINER_UNITS.get(unit, unit)}]")
        missing = np.isnat(array)
    else:
        listed = labels.tolist()
        missing = np.array([each is None for each in listed])
        filler = next((each for each in listed if each is not None), "")
        array = _of_one_type([filler if each is None else each for each in listed])
    return np.ma.masked_array(array, missing) if missing.any() else array


def _of_one_type(labels: list[Any]) -> NDArray[np.generic]:
    if all(isinstance(each, int | float | np.number | np.bool_) for each in labels):
        if (array := np.array(labels)).dtype.kind in "fiub":
            return array
    elif all(type(each) is datetime.date for each in labels):
        return np.array(labels, "M8[D]")
    elif all(isinstance(each, datetime.datetime) and each.tzinfo is None for each in labels):
        return np.array(labels, "M8[us]" if any(each.microsecond for each in labels) else "M8[s]")
    elif all(isinstance(each, np.datetime64) for each in labels):
        return stored_labels(np.array(labels))
    return text_array([str(each) for each in labels])
