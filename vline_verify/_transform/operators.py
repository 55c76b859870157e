"""A projector and its transpose as a SciPy LinearOperator that can be pickled."""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator

from .._base.arguments import Array


class FlatOperator(LinearOperator):
    """Acts on images and data flattened in C order."""

    def __init__(
        self,
        project: Callable[[Array], Array],
        backproject: Callable[[Array], Array],
        image_shape: tuple[int, ...],
        data_shape: tuple[int, ...],
    ) -> None:
        super().__init__(np.float64, (math.prod(data_shape), math.prod(image_shape)))
        self._project, self._backproject = project, backproject
        self._image_shape, self._data_shape = image_shape, data_shape

    def _matvec(self, x: Array) -> Array:
        return self._project(np.asarray(x).reshape(self._image_shape)).ravel()

    def _rmatvec(self, x: Array) -> Array:
        return self._backproject(np.asarray(x).reshape(self._data_shape)).ravel()
