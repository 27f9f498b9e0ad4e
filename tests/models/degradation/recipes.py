"""Simulated degradation data, made without the package's own models."""

import numpy as np
import pandas as pd
from scipy import constants

import bayesalt as ba

HEAT = ba.Arrhenius("temperature_c", degrees="C")


def acceleration(celsius, energy, reference):
    inverse = 1 / (reference + 273.15) - 1 / (np.asarray(celsius) + 273.15)
    return np.exp(energy * constants.e / constants.k * inverse)


def table(times, values, **by_unit):
    """A row for each reading, from arrays by unit and time."""
    units, count = values.shape
    columns = {name: np.repeat(each, count) for name, each in by_unit.items()}
    times = np.broadcast_to(times, values.shape).ravel()
    frame = {"unit": np.repeat(np.arange(units) + 1, count), "t": times, "y": values.ravel()}
    return pd.DataFrame(frame | columns)


def read(frame):
    return ba.read_degradation(frame, time="t", value="y", unit="unit")


def readings(times, *units, **by_unit):
    return read(table(np.array(times, dtype=float), np.array(units, dtype=float), **by_unit))


def seal_wear():
    """Gamma wear: 0.05 µm/h and σ = 0.2 at 100 °C, 0.55 eV, and unit_sd = 0.15."""
    rng, hours = np.random.default_rng(7), np.array([100, 250, 500, 750, 1000, 1500, 2000])
    celsius = np.repeat([80, 100, 120], 8)
    clock = acceleration(celsius, 0.55, 100)[:, None] * np.diff(hours, prepend=0)
    resistance = rng.gamma(1 / 0.15**2, 0.15**2, (len(celsius), 1))
    wear = np.cumsum(rng.gamma(clock * (0.05 / 0.2) ** 2, 0.2**2 / 0.05), axis=1) / resistance
    frame = table(hours, wear.round(3), temperature_c=celsius)
    return frame.rename(columns={"unit": "seal", "t": "hours", "y": "wear_um"})


def paris_length(cycles, start, rate, exponent):
    bend = 1 - exponent / 2
    with np.errstate(invalid="ignore"):
        return start * (1 + bend * rate * cycles / start) ** (1 / bend)


def crack_growth():
    """Paris growth from 2 mm: 0.012 mm a kilocycle and m = 3.2, with 1 % error."""
    rng, cycles = np.random.default_rng(7), np.arange(0, 141, 20)
    rate, exponent = np.exp(rng.normal(np.log([0.012, 3.2]), [0.15, 0.06], (12, 2))).T[..., None]
    errors = np.exp(0.01 * rng.standard_normal((12, len(cycles))) * (cycles > 0))
    frame = table(cycles, (paris_length(cycles, 2.0, rate, exponent) * errors).round(2))
    return frame.rename(columns={"unit": "specimen", "t": "kilocycles", "y": "length_mm"})
