"""Projectors in any geometry: ready declarations for `layout(size)`, and the production projector."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ._base.arguments import Array
from ._base.errors import InputError, warn_caller
from ._geometry.events import Events, declared
from ._geometry.ready import circle, event_list, grid, parallel_beam, spect_camera
from ._transform.layout_counts import layout_mlem
from ._transform.layout_projector import LayoutProjector, check_reach
from ._transform.plausibility import refuse_hounsfield

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

__all__ = ["Layout", "circle", "event_list", "grid", "parallel_beam", "spect_camera", "usable_events"]


class Layout:
    """The projector of a declared geometry: rays, V-lines or cones through a 2-D or 3-D grid.

    The keywords are the keys of a layout, which docs/layouts.md defines. `mu` follows the key `attenuation`:
    an array like the image for "map", one number for "constant", and nothing for "none". 0 suits all three.

    Notes
    -----
    With δ(ω) the angle between ω and the axis, and h the normal density of deviation `spread`,

        ray(ω) = ∫₀^∞ f(vertex + ℓω) ℓ^power exp(−∫₀^ℓ μ) dℓ,    datum = weight · ∫ h(δ(ω) − angle) ray(ω) dω.

    Without `angle`, a datum is weight · ray(axis), or with `blur` the mean of parallel rays under a Gaussian whose
    width depends on ℓ. `profile` replaces h, `normal` adds the factor |n·ω|^cosine, and `support` changes nothing.
    For a negative power, ℓ counts as at least half a step.
    """

    def __init__(self, **declaration: Any) -> None:
        self._declaration = declared(declaration, "layouts.usable_events(keys) leaves them out")
        check_reach(self._declaration)

    @property
    def image_shape(self) -> tuple[int, ...]:
        return self._declaration.grid.shape

    @property
    def data_shape(self) -> tuple[int, ...]:
        return self._declaration.data_shape

    def project(self, image: ArrayLike, mu: ArrayLike | None = None) -> Array:
        """The data of an image. Second-order accurate for smooth images and maps."""
        return self._projector(mu).project(image)

    def backproject(self, data: ArrayLike, mu: ArrayLike | None = None) -> Array:
        """The Euclidean transpose of `project`."""
        return self._projector(mu).backproject(data)

    def operator(self, mu: ArrayLike | None = None) -> "LinearOperator":
        """`project` and `backproject` as a SciPy LinearOperator on arrays flattened in C order."""
        from ._transform.operators import FlatOperator

        fixed = self._projector(mu)
        return FlatOperator(fixed.project, fixed.backproject, self.image_shape, self.data_shape)

    def mlem(
        self,
        counts: ArrayLike | None = None,
        mu: ArrayLike | None = None,
        *,
        sensitivity: ArrayLike | str | None = None,
        valid: ArrayLike | None = None,
        iterations: int | None = None,
    ) -> Array:
        """Reconstruct from photon counts, or any multiple of them, by expectation maximisation.

        Attenuation, widths or a sensitivity that look wrong give a `DataWarning`, as do counts that no image fits.

        Parameters
        ----------
        counts : an array like the data. For a list of events, leave it out: each datum is then one photon.
        sensitivity : makes the data a list of events. It is the chance that a photon from each pixel is recorded
            at all, up to a factor: "solid-angle" for a model of the detector that the vertices fill, an array like
            the image, or 1 if it is the same everywhere. The image times the sensitivity sums to the number of
            events that meet the grid.
        valid : a boolean array like the data, false where nothing was measured.
        iterations : stopping early is the only regularisation. By default, cross-validation chooses up to 100.
        """
        return layout_mlem(self._projector(mu), mu, counts, sensitivity, valid, iterations)

    def _projector(self, mu: ArrayLike | None) -> LayoutProjector:
        refuse_hounsfield(self._declaration.grid, mu)
        return LayoutProjector(self._declaration, mu)


def usable_events(keys: Mapping[str, Any], valid: ArrayLike | None = None) -> dict[str, Any]:
    """The keys of a list of events, without those that are impossible or false in `valid`.

    An impossible event has a NaN or an infinity in any key, or both hits in one place. `Layout` refuses a list
    that holds one. A `DataWarning` counts them, unless `valid` leaves them out already.
    """
    events = Events.of(keys)
    if events is None:
        raise InputError("keys must be a list of N events: vertex and axis of shape (N, d), and N angles")
    kept, count = events.usable(valid)
    if count:
        warn_caller(count)
    return events.only(kept)
