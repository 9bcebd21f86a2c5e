"""Names for the array types that the core passes around, and a test for a batch of matrices."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

#: One number, or an array with a number for each member of a batch. Code written for it
#: serves one model and thousands alike, by broadcasting.
Batch: TypeAlias = Any


def is_positive_definite(matrices: Floats, least: float) -> Mask:
    """Whether each symmetric matrix in a batch is safely positive definite.

    Each matrix is first scaled to have 1 on its diagonal, as a correlation matrix has. It passes if
    all its eigenvalues are then above `least`.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        sds = np.sqrt(np.diagonal(matrices, axis1=-2, axis2=-1))
        scaled = np.nan_to_num(matrices / (sds[..., None] * sds[..., None, :]), posinf=0, neginf=0)
    # With 1 on the diagonal, the other eigenvalues multiply to less than e = 2.72. So a determinant
    # above 3 * least proves that the smallest is large enough, and a determinant is much quicker to
    # find. A large matrix can fail this test and still be sound, so its eigenvalues then decide.
    sound: Mask = np.linalg.det(scaled) > 3 * least
    if not sound.all():
        sound[~sound] = np.linalg.eigvalsh(scaled[~sound])[:, 0] > least
    return sound
