"""Parameters that are given as `@FILE`, at the command line or in a model."""

from __future__ import annotations

import contextlib
import functools
import os
from collections.abc import Callable, Mapping
from typing import Any

from varieties.data.labels import typed_labels
from varieties.data.readers import DataFile
from varieties.data.selection import split_selection
from varieties.distribution.family import Distribution
from varieties.errors import ParameterError


def with_files_read(
    family: Distribution,
    given: Mapping[str, object],
    folder: str,
    blame: Callable[[str], contextlib.AbstractContextManager[None]],
) -> dict[str, object]:
    """Return parameters with each `@FILE` or `@FILE#COLUMN` replaced by its contents.

    The labels beside a vector become the distribution's own, if it takes labels and was given none.

    Args:
        family: Whose parameters they are.
        given: The parameters, under their own names.
        folder: Where a relative path starts.
        blame: Gives a context that adds a parameter's name to an error.
    """
    values, texts, orders = dict(given), dict[str, list[Any]](), dict[str, list[str]]()
    opened = functools.cache(DataFile)  # one file may give two parameters
    for name, value in given.items():
        parameter = family.parameters[name]
        if not (isinstance(value, str) and value.startswith("@") and (parameter.numeric or parameter.kind == "labels")):
            continue
        path = os.path.join(folder, os.path.expanduser(value[1:]))
        with blame(name):
            if value == "@":
                raise ParameterError("@ needs the name of a file after it, as in @weights.csv.")
            file, selection = split_selection(path)
            if parameter.kind == "labels":
                texts[name] = opened(file).labels(selection)
                continue
            labelled = family.labels is not None and parameter.rank == 1
            table = opened(file).table(selection, max(parameter.rank, 1), labelled)
            values[name] = table.values.item() if not parameter.rank and table.values.size == 1 else table.values
            if labels := table.labels or (table.names if parameter.rank == 2 else None):
                _require_one_order(path, labels, orders)
                if labelled and family.labels not in given:
                    texts.setdefault(str(family.labels), labels)
    opened.cache_clear()  # a large file's cells needn't be in memory beside the array of its labels
    return values | {name: typed_labels(labels) for name, labels in texts.items()}


def _require_one_order(path: str, labels: list[str], orders: dict[str, list[str]]) -> None:
    """Refuse a mean and a covariance, say, that list the same things in different orders."""
    for other, order in orders.items():
        if order != labels and sorted(order) == sorted(labels):
            raise ParameterError(f"{path} has the labels of {other} in another order. Put them in one order.")
    orders[path] = labels
