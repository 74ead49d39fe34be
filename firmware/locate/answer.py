"""A location with its range, and the error budget that the range comes from."""

from firmware.core.fixed import ONE, Complex, mul, near_root, to_q16

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from firmware.core.events import Location
    from firmware.core.settings import Tolerances

BOTH_ENDS = ("two_ended", "time_domain", "series_compensated")
NOISE_SIGMAS = 3
_SATURATED_CT = ONE // 16  # what may be left of a saturated transformer's error, in size and in radians
_ILL_CONDITIONED = ONE // 2  # a range this wide says little
_ASYMMETRY_PER_UNBALANCE = 20  # the sources' impedances dilute the unbalance that an untransposed line makes


def asymmetry(tolerance: "Tolerances", unbalance: int) -> int:
    """How far a loop's impedance may be from its stated value. A line that leaves its load balanced is symmetrical."""
    return min(tolerance.get("asymmetry", 0), _ASYMMETRY_PER_UNBALANCE * unbalance)


def hypot(a: int, b: int) -> int:
    return near_root(a * a + b * b)


class Budget:
    """Independent errors in one real equation, which add as the root of the sum of their squares."""

    def __init__(self, tolerance: "Tolerances", unbalance: int) -> None:
        self.tolerance = tolerance
        self.asymmetry = asymmetry(tolerance, unbalance)
        self._squares: "dict[str, int]" = {}

    def add(self, cause: str, error: int) -> None:
        self._squares[cause] = self._squares.get(cause, 0) + error * error

    def add_relative(self, cause: str, term: Complex, size: int, angle: int) -> None:
        """A term whose real part is in the equation, and which may be off by a fraction in size and by an angle."""
        self.add(cause, mul(term.real, size))
        self.add(cause, mul(term.imag, angle))

    def add_instruments(self, voltage: Complex) -> None:
        """Only the ratio of voltage to current matters, so the errors of both count against the voltage's term."""
        self.add_relative("instruments", voltage, self.tolerance["vt"], self.tolerance["angle"])
        self.add("instruments", mul(voltage.real, self.tolerance["ct"]))

    def add_line(self, name: "Literal['z1', 'z0']", drop: Complex) -> None:
        """A line's angle is better known than its size: to a quarter of the tolerance, in radians."""
        wider = self.tolerance.get("from_one_end")
        size = wider[name == "z0"] if wider else self.tolerance[name]
        self.add_relative(name, drop, size, size >> 2)

    def add_saturation(self, term: Complex) -> None:
        self.add("saturation", mul(_SATURATED_CT, abs(term)))

    def total(self) -> int:
        return near_root(sum(self._squares.values())) + 1

    def largest(self) -> str:
        return max((square, cause) for cause, square in self._squares.items())[1]


class Answer:
    """Distances are Q24 per unit, and the fault's resistance is Q24 count-ohms. `limit` names the largest error."""

    def __init__(
        self, method: str, distance: int, span: "tuple[int, int]", resistance: "int | None", limit: str
    ) -> None:
        self.method = method
        self.distance = distance
        self.low, self.high = span
        self.resistance = resistance
        self.limit = limit
        self.other: "int | None" = None  # a second place that fits as well
        self.doubtful = False
        self.off_line = False  # known to be beyond the far bus, whatever the distance says

    @property
    def width(self) -> int:
        return self.high - self.low

    def cover(self, other: int, span: "tuple[int, int]") -> None:
        self.other = other
        self.low, self.high = min(self.low, span[0]), max(self.high, span[1])

    def mirrored(self) -> "Answer":
        """As seen from the other end of the line."""
        return Answer(self.method, ONE - self.distance, (ONE - self.high, ONE - self.low), self.resistance, self.limit)

    def widen(self, doubt: int, cause: str) -> None:
        """Add an independent error in the distance itself."""
        x = self.distance
        if 2 * doubt > self.width:
            self.limit = cause
        self.low, self.high = x - hypot(x - self.low, doubt), x + hypot(self.high - x, doubt)

    def as_event(self, model_error: int) -> "Location":
        """In Q16, with the range at least `model_error` each way."""
        if self.high < 0:  # the fault is known to be ahead, so the model does not hold
            self.low, self.high = 0, self.high - 2 * self.distance if self.method in BOTH_ENDS else ONE
            self.distance, self.other, self.limit = 0, None, "negative"
            self.doubtful = True
        x = self.distance
        if self.method in BOTH_ENDS:  # the far end is measured, not modelled
            model_error = model_error * 5 // 6
        low, high = min(self.low, x - model_error), max(self.high, x + model_error)
        if self.off_line:
            status, high = "beyond_far_bus", max(high, ONE + high - x)
        elif self.other is not None:
            status = "two_roots"
        elif low <= ONE and (self.doubtful or high - low > _ILL_CONDITIONED):
            status = "ill_conditioned"
        else:
            status = "beyond_far_bus" if x > ONE else "on_line"
        return {
            "method": self.method,
            "distance": to_q16(x),
            "low": to_q16(max(low, min(x, 0))),  # the direction is known to be forward
            "high": to_q16(high),
            "other": None if self.other is None else to_q16(self.other),
            "resistance": None if self.resistance is None else to_q16(max(self.resistance, 0)),
            "status": status,
            "limit": self.limit if self.width > 2 * model_error else "model",
        }
