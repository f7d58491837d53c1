"""The figure that the page about a project's cost draws."""

import re
from pathlib import Path

page, names = (Path(__file__).parents[1] / "project-cost.md").read_text("utf-8"), {}
exec("".join(re.findall(r"(?s)```python\n(.*?)```", page)), names)
figure = names["figure"]
