"""The first table of the speed page, as bars."""

from pathlib import Path

import numpy as np

from varieties.plots.figures import BLUE, RED, new_figure, tidy

page = (Path(__file__).parents[1] / "speed.md").read_text(encoding="utf-8")
table = page[page.index("| Draw |") :].partition("\n\n")[0]
rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:]]
rows = sorted((row for row in rows if not row[0].startswith("(")), key=lambda row: float(row[-2]))

figure = new_figure(7.5, 6.4)
axes, places = figure.subplots(), np.arange(len(rows))
for shift, column, colour, label in ((0.2, -2, BLUE, "AVX-512"), (-0.2, -1, RED, "AVX2")):
    bars = axes.barh(places + shift, [float(row[column]) for row in rows], 0.4, color=colour, label=label)
    axes.bar_label(bars, fmt="%.1f", padding=2, fontsize=6.5)
axes.axvline(1, color="black", linewidth=0.8)
axes.set_yticks(places, [row[0] for row in rows])
axes.margins(y=0.01)
axes.legend(loc="lower right", frameon=False)
tidy(axes, xlabel="times the speed of NumPy, which is the line at 1")
