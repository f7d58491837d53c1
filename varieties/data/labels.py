"""Labels that were typed as text."""

import re
from typing import Any

INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
DECIMAL = re.compile(r"0|-?(?=.{1,15}$)([1-9][0-9]*|(0|[1-9][0-9]*)\.(0|[0-9]*[1-9]))")
"""With no zero that printing would drop, and few enough digits for a float to keep."""


def typed_labels(labels: Any) -> Any:
    """Return numbers if every label is one that loses nothing by that, and else the labels as they are."""
    for form, kind in ((INTEGER, int), (DECIMAL, float)):
        if isinstance(labels, list) and all(isinstance(each, str) and form.fullmatch(each) for each in labels):
            return list(map(kind, labels))
    return labels
