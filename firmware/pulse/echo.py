"""Finds the fault's echo: where the faulted response first departs from the healthy one."""

from firmware.core.fixed import ONE, div, isqrt, sum_of_products

PEAK = 1 << 14  # the healthy response is scaled to this
QUIET_SAMPLES = 4  # the fewest before the pulse
STEADINESS = 100  # the pulse's height is expected to drift by one part in this many
NOISE_FLOOR = 4  # of PEAK
SIGMAS = 6


class Echo:
    """Two responses of one length, made comparable. ValueError if the healthy one shows no pulse after a quiet lead.

    `healthy` has no offset, and its first lobe is positive. That lobe runs from sample `start` to its top at `crest`.
    `difference` is faulted less healthy on the same scale, once any drift in the pulse's height is taken out.
    `departure` is the first sample at which the difference is more than noise, or None; `rises` gives its sign.
    """

    def __init__(self, healthy: "list[int]", faulted: "list[int]") -> None:
        self.start, self.crest = _first_lobe(healthy)
        self.rise = self.crest - self.start
        self.quiet = self.start - (self.rise + 1) // 2
        if self.quiet < QUIET_SAMPLES:
            raise ValueError("no pulse")
        healthy, faulted = self._levelled(healthy), self._levelled(faulted)
        size = max(max(healthy), -min(healthy)) * (1 if healthy[self.crest] > 0 else -1)
        self.healthy = [x * PEAK // size for x in healthy]
        if SIGMAS * _rms(self.healthy[: self.quiet]) > self.healthy[self.crest]:
            raise ValueError("no pulse")
        self.difference = [(y - x) * PEAK // size for x, y in zip(healthy, faulted)]
        self.departure, self.rises, drift = self._depart()
        self.difference = [d - h * drift // ONE for d, h in zip(self.difference, self.healthy)]

    def _levelled(self, response: "list[int]") -> "list[int]":
        offset = sum(response[: self.quiet]) // self.quiet
        return [x - offset for x in response]

    def _depart(self) -> "tuple[int | None, bool, int]":
        """The departure, its sign, and the Q24 drift in the pulse's height.

        The test is on running sums over most of a rise, which an echo survives and noise does not. The drift is
        estimated from the sums that have already passed it, and the threshold allows for that estimate's variance.
        """
        width = min(max(2 * self.rise // 3, 1), self.quiet // 2)
        sums, pulse = _running_sums(self.difference, width), _running_sums(self.healthy, width)
        white = _rms(self.difference[: self.quiet]) ** 2 * width * (self.quiet + width) // (self.quiet - 1)
        variance = max(white, _rms(sums[: self.quiet]) ** 2, (NOISE_FLOOR * width) ** 2)
        agreement, evidence = 0, width * variance * STEADINESS**2
        for k in range(self.quiet, len(sums)):
            agreement += sums[k - width] * pulse[k - width]
            evidence += pulse[k - width] ** 2
            excess = sums[k] - pulse[k] * agreement // evidence
            if excess**2 * evidence > SIGMAS**2 * variance * (evidence + width * pulse[k] ** 2):
                return k - (width - 1) // 2, excess > 0, div(agreement, evidence)
        return None, False, div(agreement, evidence)

    def edge_delay(self, departure: int) -> int:
        """How long after the pulse the echo came, in Q8 samples.

        The pulse's own leading edge is slid along the difference, an eighth of a sample at a time, to where it
        explains the most of it. Both passed through the same filters, so those delay neither.
        """
        first, last = max(departure - 2 * self.rise, 0), min(departure + self.rise // 2 + 2, len(self.healthy) - 1)
        observed = self.difference[first:last]
        latest = max(8 * (departure - self.start + 1) + 2 * self.rise, 0)
        best_score, best = -1, 0
        for eighths in range(max(latest - 14 * self.rise - 8, 0), latest + 1, 1 + self.rise // 8):
            shape = [self._healthy_at(8 * k - eighths) for k in range(first, last)]
            match = sum_of_products(shape, observed) * (1 if self.rises else -1)
            score = match * abs(match) // (sum_of_products(shape, shape) + 1)
            if score > best_score:
                best_score, best = score, eighths
        return best << 5

    def _healthy_at(self, eighths: int) -> int:
        k, part = divmod(max(eighths, 0), 8)
        return (self.healthy[k] * (8 - part) + self.healthy[k + 1] * part) >> 3


def _first_lobe(response: "list[int]") -> "tuple[int, int]":
    """The last sample under a tenth of the first large lobe, and that lobe's top."""
    offset = sum(response[:QUIET_SAMPLES]) // QUIET_SAMPLES
    sizes = [abs(x - offset) for x in response]
    large = max(sizes) // 3
    crest = 0
    while sizes[crest] < large:
        crest += 1
    for k in range(crest, len(sizes)):  # noise makes small dips on the way up
        if sizes[k] > sizes[crest]:
            crest = k
        elif 8 * sizes[k] < 7 * sizes[crest]:
            break
    start = crest
    while start > 0 and 10 * sizes[start] > sizes[crest]:
        start -= 1
    return start, crest


def _running_sums(values: "list[int]", width: int) -> "list[int]":
    return [sum(values[max(k + 1 - width, 0) : k + 1]) for k in range(len(values))]


def _rms(values: "list[int]") -> int:
    return isqrt(sum_of_products(values, values) // len(values))
