"""The plans and incomes of the customer table on the page about data sets."""

import re
import tomllib
from pathlib import Path

import numpy as np

from varieties.data import Model
from varieties.plots.figures import BLUE, RED, new_figure, tidy

page = (Path(__file__).parents[1] / "data-sets.md").read_text("utf-8")
table = Model(tomllib.loads(re.search(r'(?s)title="customers.toml"\n(.*?)```', page)[1]), size=20_000).draw()
names = ["basic", "plus", "premium"]

figure = new_figure(7.5, 2.8)
plans, incomes = figure.subplots(1, 2)
for region, offset, colour in [("north", -0.2, BLUE), ("south", 0.2, RED)]:
    own = table["region"] == region
    shares = [100 * (table["plan"][own] == name).mean() for name in names]
    plans.bar(np.arange(3) + offset, shares, 0.4, color=colour, label=region)
    thousands = table["income"][own].compressed() / 1000
    incomes.hist(thousands, np.arange(0, 151, 5), density=True, histtype="step", color=colour, linewidth=1.5)
plans.set_xticks(range(3), names)
plans.set(xlabel="plan", ylabel="customers (%)")
plans.legend(frameon=False)
incomes.set(xlabel="income, in thousands", ylabel="density")
for axes in figure.axes:
    tidy(axes)
