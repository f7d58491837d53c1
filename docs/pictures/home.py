"""Cheng's method at work. Run this file to redraw home.png, the README's copy."""

import io
from pathlib import Path

from PIL import Image

from varieties import plots

figure = plots.rejection("gamma", shape=2.5, method="cheng", size=200_000, rng=42)
inputs, candidates = figure.axes
inputs.remove()
candidates.set_subplotspec(figure.add_gridspec()[0])
figure.suptitle("Cheng's method draws candidates, and keeps those under the gamma density", fontsize=11)
figure.set_size_inches(7, 3)

if __name__ == "__main__":
    picture = io.BytesIO()
    figure.savefig(picture, dpi=100)
    Image.open(picture).convert("RGB").quantize(64).save(Path(__file__).with_suffix(".png"), optimize=True)
