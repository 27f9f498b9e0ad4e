"""What a saved fit says that it holds, checked before any of it is read."""

from __future__ import annotations

import math
from pathlib import Path

from bayesalt.data import limits
from bayesalt.errors import DataError

MOST_BYTES = 8 * 2**30
_MOST_PACKING = 1100  # deflate cannot do better than 1032 to 1
_TEXT_BYTES = 64  # what Python takes for the shortest text
_CURE = "It is damaged, or was not written by Fit.save. Repeat the fit."


def check_declared(file: Path) -> list[str]:
    """The names of its groups, if none of their arrays claims more than the file could hold."""
    import h5py

    most, total = min(_MOST_PACKING * file.stat().st_size, MOST_BYTES), 0
    with h5py.File(file, "r") as root:
        holders = [(root, 0)]
        for group, depth in holders:
            for name in group:
                plain = isinstance(group.get(name, getlink=True), h5py.HardLink)
                if plain and isinstance(item := group[name], h5py.Group) and not depth:
                    holders.append((item, 1))
                    continue
                if (
                    not plain
                    or not isinstance(item, h5py.Dataset)
                    or item.external
                    or item.is_virtual
                ):
                    raise DataError(f"has a part {name!r} that is no plain array. {_CURE}")
                size, stored = math.prod(item.shape or ()), item.id.get_storage_size()
                width = _TEXT_BYTES if item.dtype.hasobject else item.dtype.itemsize
                # A dimension with no labels has a length, and nothing stored.
                unlabelled = not stored and b"not a netCDF variable" in item.attrs.get("NAME", b"")
                total += 0 if unlabelled else size * width
                if max(total, size, math.prod(item.chunks or ()) * width) > most:
                    raise DataError(
                        f"declares more data in {item.name} than it can hold, or than the limit of "
                        f"{MOST_BYTES // 2**30} GiB. {_CURE}"
                    )
        return [group.name.lstrip("/") for group, depth in holders if depth]


def check_description(text: bytes) -> None:
    """Each value in JSON takes many times its own length in memory."""
    if text.count(b"[") + text.count(b"{") > 2 * limits.ROWS or text.count(b",") > limits.CELLS:
        raise DataError(f"describes more values than the largest table has. {_CURE}")
