"""Labels that were typed as text."""

import re
from typing import Any


def typed_labels(labels: Any) -> Any:
    """Return integers, or floats, if every label is one that prints as it was typed; and else the labels."""
    if not (isinstance(labels, list) and all(isinstance(each, str) for each in labels)):
        return labels
    if all(re.fullmatch(r"0|-?[1-9][0-9]{0,17}", each) for each in labels):
        return list(map(int, labels))
    if all(re.fullmatch(r"-?[0-9]+\.[0-9]+", each) and repr(float(each)) == each for each in labels):
        return list(map(float, labels))
    return labels
