"""A short scenario for tests to vary, and ways to measure what it gives."""

from pathlib import Path

import numpy as np

from host_sim.studies.emt.scenario import changed, load
from host_sim.studies.emt.simulation import simulate

EXAMPLES = Path(__file__).parents[2] / "examples" / "scenarios"
QUIET = {"recorder": {"noise_percent": 0, "rate_hz": 4800, "start_s": 0, "clock_error_s": 0}}
BASE = changed(load(EXAMPLES / "two_source.toml"), {"local": QUIET, "remote": QUIET, "run": {"duration_s": 0.2}})


def run(**changes):
    return simulate(changed(BASE, changes))


def values(record, *names):
    return np.array([next(channel.values for channel in record.analog if channel.name == name) for name in names])


def during(record, start_s, end_s):
    return (record.times_s >= start_s) & (record.times_s < end_s)


def changes_s(record, pole):
    return record.times_s[1:][np.diff(record.status[pole].values)].tolist()


def phasors(record, names, start_s, end_s, frequency_hz=60):
    """Peak cosine phasors at time 0, by a tapered fit that allows for a slow offset."""
    rows = during(record, start_s, end_s)
    angle = 2 * np.pi * frequency_hz * record.times_s[rows]
    ramp, taper = np.linspace(-1, 1, rows.sum()), np.hanning(rows.sum())
    basis = np.array([np.cos(angle), -np.sin(angle), ramp**0, ramp, ramp**2])
    fit = np.linalg.lstsq((basis * taper).T, (values(record, *names)[:, rows] * taper).T)[0]
    return fit[0] + 1j * fit[1]
