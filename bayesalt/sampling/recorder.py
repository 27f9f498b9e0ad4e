"""Writing scalar operations to a tape, an array of them at a time."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import get_cython_function_address
from scipy.special import cython_special

from bayesalt.sampling.player import Code

# While recording, the slots of constants are negative.
ZERO, ONE = np.array(-1), np.array(-2)

_HELPERS = {"Erfcx": "erfcx", "GammaLn": "psi"}  # what the player asks of SciPy for these


class Unplayable(Exception):
    """The graph has an operation that a tape cannot hold."""


@dataclass(frozen=True)
class _Run:
    """One operation on each column of ``operands``, whose outcomes go from slot ``first`` on."""

    code: int
    first: int
    operands: np.ndarray
    address: int


class Recorder:
    """Methods take and give arrays of slots, which broadcast as the numbers in them would."""

    def __init__(self, size: int) -> None:
        self.position = np.arange(size)
        self._constants = [np.array([0.0, 1.0])]
        self._held, self._slots = 2, size
        self._runs: list[_Run] = []

    def hold(self, numbers: Any) -> np.ndarray:
        """Slots for constants."""
        distinct, which = np.unique(np.asarray(numbers, float).ravel(), return_inverse=True)
        slots = -1 - self._held - np.arange(len(distinct))
        slots[distinct == 0], slots[distinct == 1] = ZERO, ONE
        self._constants.append(distinct)
        self._held += len(distinct)
        return slots[which].reshape(np.shape(numbers))

    def do(self, name: str, *operands: np.ndarray) -> np.ndarray:
        if name not in Code.__members__:
            raise Unplayable(name)
        address = _address(_HELPERS[name], 1) if name in _HELPERS else 0
        a, b = np.broadcast_arrays(operands[0], operands[-1])
        if name in ("Add", "Mul"):  # a constant goes second, where it needs no gradient
            a, b = np.where(a < 0, b, a), np.where(a < 0, a, b)
        result, known = a.copy(), np.zeros(a.shape, bool)
        if name in ("Add", "Sub", "Mul", "TrueDiv"):
            known = b == (ZERO if name in ("Add", "Sub") else ONE)
        if name == "Mul":
            result[b == ZERO], known = ZERO, known | (b == ZERO)
        result[~known] = self._record(Code[name], a[~known], b[~known], address)
        return result

    def special(self, name: str, *operands: np.ndarray) -> np.ndarray:
        """A function of ``scipy.special``."""
        if len(operands) > 2:
            raise Unplayable(name)
        a, b = np.broadcast_arrays(operands[0], operands[-1])
        code, address = Code[f"Special{len(operands)}"], _address(name, len(operands))
        return self._record(code, a.ravel(), b.ravel(), address).reshape(a.shape)

    def choose(self, condition: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
        condition, yes, no = np.broadcast_arrays(condition, yes, no)
        result, open_ = np.where(condition == ZERO, no, yes), (condition >= 0) & (yes != no)
        operands = np.array([yes[open_], no[open_], condition[open_]])
        result[open_] = self._append(Code.Switch, operands, 0)
        return result

    def fold(self, name: str, slots: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
        """Combine along the axes, pair by pair."""
        slots = np.moveaxis(slots, axes, range(len(axes)))
        if not slots.size:
            return np.full(slots.shape[len(axes) :], ZERO if name in ("Add", "Maximum") else ONE)
        slots = slots.reshape(-1, *slots.shape[len(axes) :])
        while half := len(slots) // 2:
            pairs = self.do(name, slots[:half], slots[half : 2 * half])
            slots = np.concatenate([pairs, slots[2 * half :]])
        return slots[0, ...]

    def packed(self, result: int) -> tuple[int, np.ndarray]:
        """The number of slots that lead to ``result``, and those slots as the player reads them."""
        size = len(self.position)
        needed = np.zeros(self._slots + self._held, bool)  # negative slots count from its end
        needed[:size] = needed[result] = True
        for run in reversed(self._runs):
            needed[run.operands[:, needed[run.first :][: run.operands.shape[1]]]] = True
        constants = np.flatnonzero(needed[self._slots :][::-1])
        computed = size + np.flatnonzero(needed[size : self._slots])
        order = np.r_[self.position, -1 - constants, computed]
        new = np.zeros(len(needed), np.uint32)
        new[order] = np.arange(len(order))
        table, operands = [], np.zeros((3, len(order) + len(order) % 2), np.uint32)
        for run in self._runs:
            if len(kept := np.flatnonzero(needed[run.first :][: run.operands.shape[1]])):
                low = int(new[run.first + kept[0]])
                operands[: len(run.operands), low : low + len(kept)] = new[run.operands[:, kept]]
                both = run.code >= Code.Add and (run.operands[1, kept] >= 0).any()
                table.append([run.code, low, low + len(kept), run.address, int(both)])
        parts = [
            np.array([len(constants), len(table), operands.shape[1], new[result], 0], np.int64),
            np.array(table, np.int64).ravel(),
            np.concatenate(self._constants)[constants].view(np.int64),
            operands.ravel().view(np.int64),
        ]
        return len(order), np.concatenate(parts)

    def _record(self, code: int, a: np.ndarray, b: np.ndarray, address: int) -> np.ndarray:
        """Slots for an operation, done once for each distinct pair of operands."""
        _, first, which = np.unique((a << 32) + b, return_index=True, return_inverse=True)
        return self._append(code, np.array([a[first], b[first]]), address)[which]

    def _append(self, code: int, operands: np.ndarray, address: int) -> np.ndarray:
        self._runs.append(_Run(code, self._slots, operands, address))
        self._slots += operands.shape[1]
        return np.arange(self._runs[-1].first, self._slots)


@functools.cache
def _address(name: str, arguments: int) -> int:
    """Where SciPy's C function of this many doubles is."""
    signature = f'"double ({"double, " * arguments}int __pyx_skip_dispatch)"'
    for key in (name, *(f"__pyx_fuse_{index}{name}" for index in range(4))):
        if signature in repr(cython_special.__pyx_capi__.get(key)):  # type: ignore[attr-defined]
            return int(get_cython_function_address("scipy.special.cython_special", key))
    raise Unplayable(name)
