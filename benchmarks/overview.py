"""Draw the README's picture. Run from the checkout: python -m benchmarks.overview"""

from pathlib import Path

import vline_verify as vv
from vline_verify._base import plots
from vline_verify._pages.drawing import draw

phantom = vv.phantoms.discs(8)
data = vv.poisson_noise(vv.phantoms.transform(phantom, 8, 0.15, 100, 100), 1.9e6, seed=0)
panels = [
    plots.image("Phantom", vv.phantoms.sample(phantom, 8, 100), 8),
    plots.data("Data, 1.9 million photons", data),
    plots.image("reconstruct", vv.reconstruct(data, 8, 0.15, 100), 8),
]
(Path(__file__).parents[1] / "docs/overview.png").write_bytes(draw(panels, "png", dpi=90))
