"""The first steps of the probit sampler on its page."""

import re
from pathlib import Path

from varieties.plots.figures import BLUE, RED, new_figure, tidy

page, names = (Path(__file__).parents[1] / "probit.md").read_text("utf-8"), {}
exec("".join(re.findall(r"(?s)```python\n(.*?)```", page)), names)

figure = new_figure(7, 2.8)
axes = figure.subplots()
axes.plot(names["chain"][:300, 1], color=RED, linewidth=1, label="slope")
axes.plot(names["chain"][:300, 0], color=BLUE, linewidth=1, label="intercept")
axes.legend(frameon=False, loc="center right")
tidy(axes, xlabel="step")
