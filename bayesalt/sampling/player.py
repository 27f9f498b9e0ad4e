"""The one compiled function of NUTS: it plays any tape, for a log density and its gradient.

Numba compiles it on first use and keeps it on disk, so that no model waits for a compiler.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, register_jitable

# Named as in PyTensor. The two Special codes call SciPy, and take slopes by differences.
Code: Any = IntEnum(  # type: ignore[misc]
    "Code",
    "Neg Abs Sign Floor Trunc Exp Expm1 Log Log1p Sqrt Softplus Sigmoid Log1mexp Erfcx GammaLn "
    "Sin Cos Tanh ArcTan Special1 "
    "Add Sub Mul TrueDiv Pow Maximum Minimum LT LE EQ NEQ Special2 Switch",
)
HEADER = 5  # the numbers of constants, runs and slots, the slot of the result, and a count of draws
DRAWN = 4
RUN = 5  # a run's code, first and last slot, SciPy function, and whether its second operand varies

_POINTER = types.CPointer(types.double)
_DENSITY = types.int64(types.uint64, _POINTER, _POINTER, _POINTER, types.voidptr)
_COPY = types.int64(types.uint64, types.uint64, _POINTER, _POINTER, types.voidptr)


@functools.cache
def compiled() -> tuple[Any, Any]:
    """The C functions that nutpie calls: the density, and what to store of each draw."""
    return _compile(_play, _DENSITY), _compile(_copy, _COPY)


def _compile(function: Callable[..., int], signature: Any) -> Any:
    try:
        return numba.cfunc(signature, cache=True, error_model="numpy")(function)
    except (RuntimeError, OSError):  # there is nowhere to keep it
        return numba.cfunc(signature, error_model="numpy")(function)


@intrinsic
def _scipy(_context: Any, address: Any, arguments: Any) -> Any:
    """Call a function of ``scipy.special.cython_special`` by its address."""
    from llvmlite import ir

    def generate(_context: Any, builder: Any, _signature: Any, given: Any) -> Any:
        doubles = [builder.extract_value(given[1], index) for index in range(len(arguments))]
        kind = ir.FunctionType(ir.DoubleType(), [*(x.type for x in doubles), ir.IntType(32)])
        function = builder.inttoptr(given[0], kind.as_pointer())
        return builder.call(function, [*doubles, ir.IntType(32)(0)])

    return types.double(address, arguments), generate


@register_jitable(error_model="numpy")
def _unary(code: int, address: int, x: float) -> tuple[float, float]:
    """The value and its slope."""
    if code == Code.Log:
        return np.log(x), 1 / x
    if code == Code.Log1p:
        return np.log1p(x), 1 / (1 + x)
    if code == Code.Erfcx:
        y = _scipy(address, (x,))
        return y, (2 * x * y - 2 / math.sqrt(math.pi) if x < 1e4 else -y / x)
    if code == Code.Log1mexp:
        less = np.expm1(x)
        return (np.log1p(-np.exp(x)) if x < -0.693 else np.log(-less)), (less + 1) / less
    if code == Code.Softplus or code == Code.Sigmoid:
        small = np.exp(-abs(x))
        sigmoid = (1.0 if x > 0 else small) / (1 + small)
        if code == Code.Sigmoid:
            return sigmoid, small / (1 + small) ** 2
        return (x if x > 0 else 0.0) + np.log1p(small), sigmoid
    if code == Code.Expm1:
        y = np.expm1(x)
        return y, y + 1
    if code == Code.Sqrt:
        y = np.sqrt(x)
        return y, 0.5 / y
    if code == Code.GammaLn:
        return math.lgamma(x), _scipy(address, (x,))
    if code == Code.Abs:
        return abs(x), np.sign(x)
    if code == Code.Sign:
        return np.sign(x), 0.0
    if code == Code.Floor:
        return np.floor(x), 0.0
    if code == Code.Trunc:
        return np.trunc(x), 0.0
    if code == Code.Sin:
        return np.sin(x), np.cos(x)
    if code == Code.Cos:
        return np.cos(x), -np.sin(x)
    if code == Code.Tanh:
        y = np.tanh(x)
        return y, 1 - y * y
    if code == Code.ArcTan:
        return np.arctan(x), 1 / (1 + x * x)
    h = _step(x)
    return _scipy(address, (x,)), (_scipy(address, (x + h,)) - _scipy(address, (x - h,))) / (2 * h)


@register_jitable(error_model="numpy")
def _binary(code: int, address: int, x: float, y: float) -> tuple[float, float, float]:
    """The value and its two slopes."""
    if code == Code.TrueDiv:
        return x / y, 1 / y, -(x / y) / y
    if code == Code.LT:
        return np.float64(x < y), 0.0, 0.0
    if code == Code.LE:
        return np.float64(x <= y), 0.0, 0.0
    if code == Code.EQ:
        return np.float64(x == y), 0.0, 0.0
    if code == Code.NEQ:
        return np.float64(x != y), 0.0, 0.0
    if code == Code.Maximum or code == Code.Minimum:
        first = x != x or (x >= y if code == Code.Maximum else x <= y)
        return (x, 1.0, 0.0) if first else (y, 0.0, 1.0)
    if code == Code.Pow:
        z = x**y
        return (z, y * z / x, z * np.log(abs(x))) if x != 0 else (z, np.float64(y == 1), 0.0)
    h, k = _step(x), _step(y)
    by_x = (_scipy(address, (x + h, y)) - _scipy(address, (x - h, y))) / (2 * h)
    by_y = (_scipy(address, (x, y + k)) - _scipy(address, (x, y - k))) / (2 * k)
    return _scipy(address, (x, y)), by_x, by_y


@register_jitable
def _step(x: float) -> float:
    return 1e-5 * abs(x) if abs(x) > 1e-290 else 1e-8


def _play(size: Any, position: Any, gradient: Any, result: Any, tape: Any) -> int:
    """Slots hold the position, the constants, and then the outcome of one operation each."""
    constants, runs, slots, last, _ = numba.carray(tape, HEADER, np.int64)
    size = np.int64(size)
    end = HEADER + RUN * runs
    table = numba.carray(tape, end, np.int64)
    reals = numba.carray(tape, end + constants, np.float64)
    operands = numba.carray(tape, 2 * (end + constants) + 3 * slots, np.uint32)
    operands = operands[2 * (end + constants) :]
    a, b, c = operands[:slots], operands[slots : 2 * slots], operands[2 * slots :]
    memory = np.empty((4, slots))
    value, by_a, by_b, pull = memory[0], memory[1], memory[2], memory[3]
    for j in range(size):
        value[j] = position[j]
    for j in range(constants):
        value[size + j] = reals[end + j]

    for run in range(HEADER, end, RUN):
        code, address = table[run], table[run + 3]
        low, high = np.uint64(table[run + 1]), np.uint64(table[run + 2])
        if code == Code.Add:
            for i in range(low, high):
                value[i] = value[a[i]] + value[b[i]]
        elif code == Code.Sub:
            for i in range(low, high):
                value[i] = value[a[i]] - value[b[i]]
        elif code == Code.Mul:
            for i in range(low, high):
                x, y = value[a[i]], value[b[i]]
                value[i], by_a[i], by_b[i] = x * y, y, x
        elif code == Code.Neg:
            for i in range(low, high):
                value[i], by_a[i] = -value[a[i]], -1.0
        elif code == Code.Exp:
            for i in range(low, high):
                value[i] = by_a[i] = np.exp(value[a[i]])
        elif code == Code.Switch:
            for i in range(low, high):
                first = value[c[i]] != 0
                value[i] = value[a[i] if first else b[i]]
                by_a[i], by_b[i] = np.float64(first), np.float64(not first)
        elif code < Code.Add:
            for i in range(low, high):
                value[i], by_a[i] = _unary(code, address, value[a[i]])
        else:
            for i in range(low, high):
                value[i], by_a[i], by_b[i] = _binary(code, address, value[a[i]], value[b[i]])

    # Backward. A slot that pulls on nothing is passed over, so an unused branch may hold NaN.
    for j in range(slots):
        pull[j] = 0.0
    pull[last] = 1.0
    for run in range(end - RUN, HEADER - 1, -RUN):
        code, both = table[run], table[run + 4]
        low, high = np.uint64(table[run + 1]), np.uint64(table[run + 2])
        if code == Code.Add or code == Code.Sub:
            sign = 1.0 if code == Code.Add else -1.0
            for i in range(low, high):
                pull[a[i]] += pull[i]
                if both:
                    pull[b[i]] += sign * pull[i]
        elif not Code.LT <= code <= Code.NEQ:
            for i in range(low, high):
                g = pull[i]
                if g != 0:
                    pull[a[i]] += g * by_a[i]
                    if both:
                        pull[b[i]] += g * by_b[i]

    result[0], finite = value[last], True
    for j in range(size):
        gradient[j] = pull[j]
        finite &= math.isfinite(pull[j])
    if not math.isfinite(value[last]):
        return 4  # nutpie takes a positive code as a divergence
    return 0 if finite else 3


def _copy(size: Any, _stored: Any, position: Any, out: Any, tape: Any) -> int:
    numba.carray(tape, HEADER, np.int64)[DRAWN] += 1  # for the progress bar, so a race is harmless
    for j in range(np.int64(size)):
        out[j] = position[j]
    return 0
