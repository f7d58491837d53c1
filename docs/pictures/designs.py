"""Random points beside two designs."""

import varieties as vr
from varieties.plots.figures import BLUE, new_figure

SIZE = 256
points = {
    "random": 1,
    "latin-hypercube": vr.design("latin-hypercube", SIZE, rng=1),
    "sobol": vr.design("sobol", SIZE, rng=1),
}
figure = new_figure(7.5, 2.8)
for axes, (name, rng) in zip(figure.subplots(1, 3), points.items(), strict=True):
    axes.plot(*vr.sample("uniform", size=(SIZE, 2), rng=rng).T, ".", color=BLUE, markersize=4)
    axes.set(title=name, aspect="equal", xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[])
