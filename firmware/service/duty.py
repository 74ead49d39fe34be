"""One relay's time in service: its events go to the archive, and its troubles to the alarms."""

from firmware.core import inputs
from firmware.core.contacts import SCHEME_KEYS
from firmware.core.frame import SAMPLES_PER_CYCLE
from firmware.service import alarms, dead_input
from firmware.service.heap import fresh_relay
from firmware.service.parts import optional
from firmware.service.protection import Protection

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.core.capture import Capture
    from firmware.core.events import Event
    from firmware.core.settings import Config
    from firmware.service.archive import Archive
    from hal.interface import Board

LINE_INPUTS = ("Va", "Vb", "Vc", "Ia", "Ib", "Ic", "In")
TRANSFORMER_INPUTS = ("Ia2", "Ib2", "Ic2", "Ia", "Ib", "Ic", "In")


class Duty:
    def __init__(self, board: "Board", config: "Config", archive: "Archive", raised: alarms.Alarms) -> None:
        relay = fresh_relay(config)
        self._inputs = relay.inputs
        self._trouble = getattr(board.adc, "trouble", None)
        inputs.set_up(self._inputs, config, is_digital=self._trouble is not None)
        self.protection = Protection(board.adc, board.outputs, relay, getattr(board, "inputs", int))
        is_wired = hasattr(board, "inputs") and hasattr(board.outputs, "contacts")
        needed = [] if is_wired else [key for key in SCHEME_KEYS if key in config]
        raised.follow(alarms.NO_CONTACTS, ", ".join(needed))
        self.began_ms = 0
        self._board = board
        self._archive = archive
        self._alarms = raised
        self._rate_hz = config["frequency_hz"] * SAMPLES_PER_CYCLE
        self._names = TRANSFORMER_INPUTS if config["kind"] == "transformer" else LINE_INPUTS
        dead = raised.standing.get(alarms.DEAD_INPUT)  # a fresh relay does not mend it
        self._dead = dead_input.DeadInput(self._names.index(dead) if dead else None)
        self._looked_ms = 0
        self._was_permitted = False

    def begin(self, now_ms: int) -> None:
        self.began_ms = self._looked_ms = now_ms
        self._board.adc.start(self._rate_hz, self.protection.on_frames)

    def end(self) -> None:
        self._was_permitted = bool(self.protection.permit)
        self.protection.permit = 0
        self._board.adc.stop()

    def reset(self) -> None:
        self.protection.relay.reset()
        self._dead = dead_input.DeadInput()
        self._alarms.end(alarms.DEAD_INPUT)

    def failure(self, now_ms: int) -> "tuple[str, str] | None":
        """The alarm and its cause, if this relay must be replaced."""
        protection = self.protection
        if protection.halted == alarms.EXCEPTION:
            return alarms.EXCEPTION, repr(protection.error)
        if protection.halted:
            return alarms.OVERRUN, "samples were lost"
        if self._trouble:
            trouble: "tuple[str, str] | None" = self._trouble()
            if trouble:
                return trouble
        elif protection.is_stuck(now_ms):
            return alarms.STUCK_ADC, "the readings do not change"
        frozen = self._inputs.frozen
        if frozen & self._inputs.vital and self._inputs.repeated != self._inputs.stuck:  # or else all of them are stuck
            return alarms.FROZEN_CURRENT, self._named(frozen)
        return None

    def watch_inputs(self, now_ms: int) -> None:
        """Call at each tick."""
        relay = self.protection.relay
        if not self.protection.permit or self._inputs.repeated == self._inputs.stuck:
            return  # the converter itself is in doubt
        self._alarms.mirror(relay.alarms())
        self._alarms.follow(alarms.CONTACT_LOST, optional(self._board, "lost_inputs")())
        self._alarms.follow(alarms.FROZEN_INPUT, self._named(self._inputs.frozen))
        if now_ms - self._looked_ms >= dead_input.LOOK_MS:
            self._looked_ms = now_ms
            self._dead.look(relay.status()["phasors"])
            self._alarms.follow(
                alarms.DEAD_INPUT, "" if self._dead.channel is None else self._names[self._dead.channel]
            )

    def _named(self, channels: int) -> str:
        return ", ".join([name for bit, name in enumerate(self._names) if channels >> bit & 1])

    def collect(self, warning: "str | None" = None) -> None:
        """Summarise a trip, locate, and queue what is finished for the log."""
        while True:
            if self.protection.relay.new_trip(self._is_trusted()):
                self._archive.summaries.trip(self.protection.relay.recordings.tripped_by())
            finished = self._next_event()
            if finished is None:
                return
            self._board.watchdog.feed()
            self._keep(finished[0], finished[1], warning)

    def collect_the_rest(self) -> None:
        """After `end`. What a relay that never proved itself has open is the work of the failure, and no event."""
        try:
            self.collect()
            if self._was_permitted:
                self.protection.relay.finish()
                self.collect("relay_stopped")
        except Exception as error:
            self._alarms.begin(alarms.LOG_FAILED, repr(error))

    def _is_trusted(self) -> bool:
        """Whether the relay may trip, or might when it was stopped."""
        return bool(self.protection.permit) or self._was_permitted

    def _next_event(self) -> "tuple[Event, Capture] | None":
        relay = self.protection.relay
        earlier = relay.recordings.held
        try:
            return relay.background()
        except Exception as error:
            recording = relay.recordings.held
            if recording is None or recording is earlier:
                raise  # it was not at work on an event, so protection itself may have failed
            self._alarms.begin(alarms.BACKGROUND_FAILED, repr(error))
            event = recording.event
            event["location"], event["warnings"] = None, recording.warnings + ["background_failed"]
            return event, recording.capture

    def _keep(self, event: "Event", capture: "Capture", warning: "str | None") -> None:
        if self._inputs.frozen:
            if not self._is_trusted():
                return  # or each fresh relay would log the same failure, and push real events out
            event["location"], event["estimates"], warning = None, {}, "frozen_input"
        if warning:
            event["warnings"].append(warning)
        try:
            if not self._archive.add(event, capture, self.began_ms + event["inception"] * 1000 // self._rate_hz):
                self._alarms.begin(alarms.LOG_FAILED, "events came faster than they could be written")
        except MemoryError as error:
            self._alarms.begin(alarms.LOG_FAILED, repr(error))
