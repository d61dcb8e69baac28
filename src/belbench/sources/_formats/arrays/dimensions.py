"""Which axis of a three-dimensional array holds the trials, the channels and the samples."""

from itertools import permutations

import numpy as np

from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.sources._formats.source import Source

ROLES = ("trials", "channels", "samples")
JUDGED = 64  # along each axis


def find_axes(source: Source, array: np.ndarray, known: dict[str, set[int]]) -> tuple[int, ...]:
    """Return the axis of each role. `known` has the lengths that other variables suggest."""
    given = source.options.dimensions
    if sorted(given) == ["samples", "trials"]:
        given = [given[0], "channels", given[1]]
    if len(given) == len(ROLES):
        return tuple(map(given.index, ROLES))
    shape, orders = array.shape, list(permutations(range(3)))
    for position, role in enumerate(ROLES):
        orders = [o for o in orders if shape[o[position]] in known.get(role, ())] or orders
    is_sure = True
    if len({order[0] for order in orders}) > 1:
        time = _smoothest(array, {order[2] for order in orders}, len(orders) == 6)
        orders = [order for order in orders if order[2] == time]
        if len(orders) > 1:
            orders, is_sure = [o for o in orders if shape[o[0]] > shape[o[1]]], False
    elif len(orders) > 1:
        orders = [order for order in orders if shape[order[2]] > shape[order[1]]]
    if len(orders) != 1:
        raise BelbenchError(
            f"{source.path}: it is not clear which axis of the {' x '.join(map(str, shape))} array "
            "is which. Set `dimensions`, such as [trials, channels, samples]."
        )
    trials, channels, samples = (shape[axis] for axis in orders[0])
    note = (
        f"The array is read as {trials} trials of {channels} channels and {samples} samples; "
        "`dimensions` says otherwise."
    )
    source.notes.append(note if is_sure else warning(note))
    return orders[0]


def _smoothest(array: np.ndarray, axes: set[int], skip_shortest: bool) -> int | None:
    """Neighbouring samples are alike and neighbouring trials are not; None if that is unclear."""
    if skip_shortest:  # most likely the channels, which are alike too
        axes = axes - {int(np.argmin(array.shape))}
    corner = np.nan_to_num(array[:JUDGED, :JUDGED, :JUDGED].astype(float))
    roughness = {axis: np.median(np.abs(np.diff(corner, axis=axis))) for axis in axes}
    best, *others = sorted(roughness, key=roughness.__getitem__)
    return best if all(roughness[best] < 0.8 * roughness[other] for other in others) else None
