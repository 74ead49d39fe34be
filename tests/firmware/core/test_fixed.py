import cmath
import math
import random

import numpy as np
import pytest

from firmware.core import fixed
from firmware.core.fixed import ONE, ZERO, Complex
from tests.support.exact_faults import floating

STEP = 1 / ONE


def q(x):
    return round(x * ONE)


def test_constants():
    assert (fixed.PI, fixed.SQRT2, fixed.SQRT3, fixed.LN2) == tuple(map(q, (math.pi, 2**0.5, 3**0.5, math.log(2))))


def test_isqrt_is_exact():
    rng = random.Random(1)
    numbers = [*range(300), *(rng.getrandbits(bits) for bits in range(1, 200) for _ in range(5))]
    for n in numbers + [k * k + d for k in numbers[1:] for d in (-1, 0)]:
        assert fixed.isqrt(n) == math.isqrt(max(n, 0))


def test_exp_and_log():
    for x in map(q, np.linspace(-12, 12, 1001)):
        assert abs(fixed.exp(x) / ONE - math.exp(x / ONE)) <= 4e-7 * math.exp(x / ONE) + STEP
    for x in map(q, np.geomspace(1e-6, 1e6, 1001)):
        assert fixed.log(x) / ONE == pytest.approx(math.log(x / ONE), abs=1e-6)


def test_turn_and_atan2():
    for angle in map(q, np.linspace(-13, 13, 2001)):
        error = floating(fixed.turn(angle)) - cmath.exp(1j * angle / ONE)
        assert max(abs(error.real), abs(error.imag)) < 4e-7
    for x in range(-20, 21):
        for y in range(-20, 21):
            assert fixed.atan2(y, x) / ONE == pytest.approx(math.atan2(y, x), abs=1e-6)


def test_complex_arithmetic_is_within_a_step():
    rng = random.Random(2)
    for _ in range(300):
        a, b = (Complex(q(rng.uniform(-900, 900)), q(rng.uniform(-900, 900))) for _ in "ab")
        x, y = floating(a), floating(b)
        for found, exact in (a + b, x + y), (a - b, x - y), (-a, -x), (a * b, x * y), (a // b, x / y):
            assert abs(floating(found) - exact) < 1.5 * STEP
        assert complex(a.dot(b), a.cross(b)) / ONE == pytest.approx(x * y.conjugate(), abs=1.5 * STEP)
        assert abs(a) / ONE == pytest.approx(abs(x), abs=STEP, rel=1e-8)
        assert floating(a.unit()) == pytest.approx(x / abs(x), abs=2 * STEP)


def test_nothing_raises_at_the_edges():
    assert fixed.div(5, 0) == fixed.sqrt(-1) == fixed.atan2(0, 0) == abs(Complex(ONE) // ZERO) == abs(ZERO.unit()) == 0
    assert fixed.exp(1 << 90) == fixed.exp(40 * ONE)
    assert fixed.log(-3) == fixed.log(1)
    assert fixed.solve([[0, 0, 1], [0, 0, 1]]) == [[0], [0]]


def test_solve():
    matrix = np.random.default_rng(3).integers(-(1 << 40), 1 << 40, (5, 7))
    found = np.array(fixed.solve(matrix.tolist())) / ONE
    assert found == pytest.approx(np.linalg.solve(matrix[:, :5], matrix[:, 5:]), abs=2 * STEP)
