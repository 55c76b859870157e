"""Projectors in any geometry: ready declarations for `layout(size)`, and the production projector."""

from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._base.arguments import Array
from ._geometry.declaration import Declaration
from ._geometry.ready import circle, event_list, grid, parallel_beam
from ._transform.layout_projector import LayoutProjector, check_reach

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

__all__ = ["Layout", "circle", "event_list", "grid", "parallel_beam"]


class Layout:
    """The projector of a declared geometry: rays, V-lines or cones through a 2-D or 3-D grid.

    The keywords are the keys of a layout, which docs/layouts.md defines. `mu` follows the key `attenuation`:
    an array like the image for "map", one number for "constant", and nothing for "none". 0 suits all three.

    Notes
    -----
    With δ(ω) the angle between ω and the axis, and h the normal density of deviation `spread`,

        ray(ω) = ∫₀^∞ f(vertex + ℓω) ℓ^power exp(−∫₀^ℓ μ) dℓ,    datum = weight · ∫ h(δ(ω) − angle) ray(ω) dω.

    Without `angle`, a datum is weight · ray(axis). For a negative power, ℓ counts as at least half a step.
    """

    def __init__(self, **declaration: Any) -> None:
        self._declaration = Declaration.of(declaration)
        check_reach(self._declaration)

    @property
    def image_shape(self) -> tuple[int, ...]:
        return self._declaration.grid.shape

    @property
    def data_shape(self) -> tuple[int, ...]:
        return self._declaration.data_shape

    def project(self, image: ArrayLike, mu: ArrayLike | None = None) -> Array:
        """The data of an image. Second-order accurate for smooth images and maps."""
        return LayoutProjector(self._declaration, mu).project(image)

    def backproject(self, data: ArrayLike, mu: ArrayLike | None = None) -> Array:
        """The Euclidean transpose of `project`."""
        return LayoutProjector(self._declaration, mu).backproject(data)

    def operator(self, mu: ArrayLike | None = None) -> "LinearOperator":
        """`project` and `backproject` as a SciPy LinearOperator on arrays flattened in C order."""
        from ._transform.operators import FlatOperator

        fixed = LayoutProjector(self._declaration, mu)
        return FlatOperator(fixed.project, fixed.backproject, self.image_shape, self.data_shape)
