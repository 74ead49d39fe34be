import numpy as np

from firmware.measure.phasor import Phasor, put, size_of
from firmware.measure.sequence import Sequences, sequences

A = np.exp(2j * np.pi / 3)


def test_components_and_sizes_against_floating_point():
    random = np.random.default_rng(3)
    phases, out = [Phasor() for _ in range(3)], Sequences()
    for largest in np.geomspace(4, 50000, 800).astype(int):
        parts = random.integers(-largest, largest, (3, 2))
        for phase, (re, im) in zip(phases, parts.tolist(), strict=True):
            put(phase, re, im)
        sequences(out, phases)
        exact = [parts @ [1, 1j] @ A ** (order * np.arange(3)) / 3 for order in (1, 2)]
        found = [out.positive, out.negative, *phases]
        values = np.array([complex(phasor.re, phasor.im) for phasor in found])
        assert np.abs(values[:2] - exact).max() <= 1.5 + 3e-4 * largest
        assert (np.abs([*map(size_of, found)] - abs(values)) <= 2 + 4e-4 * abs(values)).all()
