"""The reinsurer's yearly payments, from the model file on its page."""

import re
import tomllib
from pathlib import Path

import numpy as np

from varieties.data import Model
from varieties.plots.figures import BLUE, RED, new_figure, tidy

page = (Path(__file__).parents[1] / "reinsurance.md").read_text("utf-8")
paid = Model(tomllib.loads(re.search(r'(?s)title="layer.toml"\n(.*?)```', page)[1])).draw()["ceded"] / 1000
threshold = np.quantile(paid, 0.99)
worst, edges = paid > threshold, np.arange(47) * threshold / 30

figure = new_figure(7, 2.8)
axes = figure.subplots()
axes.hist(paid[~worst], edges, color=BLUE)
axes.hist(paid[worst], edges, color=RED)
shortfall = paid[worst].mean()
axes.annotate("mean of the worst 1%", (shortfall, 250), (shortfall, 2000), color=RED, ha="center",
              arrowprops={"arrowstyle": "->", "color": RED})  # fmt: skip
tidy(axes, xlabel="payment, in thousands", ylabel="years")
