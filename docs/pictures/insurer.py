"""The upper tail of the insurer's yearly loss, from the model on its page."""

import re
from pathlib import Path

import numpy as np

from varieties.plots.figures import BLUE, RED, new_figure, tidy

page = {}
exec(re.search(r"(?s)```python\n(.*?)```", (Path(__file__).parents[1] / "insurer.md").read_text("utf-8"))[1], page)
millions = page["simulate"](200_000)[1].sum(axis=1) / 1e6
chances = np.geomspace(1, 5e-5, 300)
capital = np.quantile(millions, 0.995)

figure = new_figure(7, 3)
axes = figure.subplots()
axes.plot(np.quantile(millions, 1 - chances), chances, color=BLUE)
axes.plot([0, capital, capital], [0.005, 0.005, 5e-5], "--", color=RED, linewidth=1)
axes.annotate("1 year in 200", (capital, 0.005), (6, 4), textcoords="offset points", color=RED)
tidy(axes, yscale="log", xlim=(0, None), ylim=(5e-5, 1), xlabel="loss, in millions", ylabel="chance of a larger loss")
