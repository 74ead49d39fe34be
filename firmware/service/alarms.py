"""A board's alarms: their names, and which of them stand."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

OVERRUN = "overrun"
STUCK_ADC = "stuck_adc"
FROZEN_CURRENT = "frozen_current"
EXCEPTION = "exception"
BAD_SETTINGS = "bad_settings"
FROZEN_INPUT = "frozen_input"
DEAD_INPUT = "dead_input"
NO_CONTACTS = "no_contacts"
WATCHDOG = "watchdog"
BACKGROUND_FAILED = "background_failed"
LOG_FAILED = "log_failed"
STREAM_LOST = "stream_lost"
INVALID_SAMPLES = "invalid_samples"
NOT_SYNCHRONISED = "not_synchronised"
CONTACT_LOST = "contact_lost"

# These end when a fresh relay has run well for a while.
OF_STREAMS = (STREAM_LOST, INVALID_SAMPLES, NOT_SYNCHRONISED)  # no fault of the relay's, so it restarts at once
PASSING = (OVERRUN, STUCK_ADC, FROZEN_CURRENT, EXCEPTION) + OF_STREAMS
# While one of these stands, the relay cannot drive the trip output.
BLOCKING = PASSING + (BAD_SETTINGS,)
# These tell of something that has happened, so they stand until they are reset, and protection is whole meanwhile.
LATCHED = (WATCHDOG, BACKGROUND_FAILED, LOG_FAILED, "event_lost", "trip_not_cleared")


class Alarms:
    """`standing` maps each alarm to its cause; `raised` counts how often each has begun since power-up.

    `on_change` is told the name and cause of each alarm that begins, and the name and None of each that ends.
    """

    def __init__(self, on_change: "Callable[[str, str | None], None]") -> None:
        self.standing: "dict[str, str]" = {}
        self.raised: "dict[str, int]" = {}
        self._on_change = on_change
        self._mirrored: "list[str]" = []

    def begin(self, name: str, cause: str = "") -> None:
        is_new = name not in self.standing
        self.standing[name] = cause
        if is_new:
            self.raised[name] = self.raised.get(name, 0) + 1
            self._on_change(name, cause)

    def end(self, *names: str) -> None:
        for name in names:
            if self.standing.pop(name, None) is not None:
                self._on_change(name, None)

    def follow(self, name: str, cause: str) -> None:
        """The alarm stands for as long as there is a cause."""
        if cause:
            self.begin(name, cause)
        else:
            self.end(name)

    def mirror(self, names: "list[str]") -> None:
        """Take over the alarms that the relay itself has now."""
        for name in self._mirrored:
            if name not in names and name not in LATCHED:
                self.end(name)
        for name in names:
            self.begin(name)
        self._mirrored = names

    def block_tripping(self) -> bool:
        return any(name in BLOCKING for name in self.standing)

    def impair_protection(self) -> bool:
        return any(name not in LATCHED for name in self.standing)
