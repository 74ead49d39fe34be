"""An AD7606 at its pins, for rp2040py. It answers as late as the part may, and notes each timing limit that is broken.

Times are in nanoseconds, for serial reading with VDRIVE at 3.3 V. The names in comments are the datasheet's.
"""

from rp2040py.gpio_pin import GPIOPinState

from boards.pico import wiring

CYCLE = 5000  # from one conversion to the next
CONVERSION = 4200
BUSY_DELAY = 45  # t1
RESET_HIGH = 50
RESET_TO_CONVST = 25  # t7
CONVST_LOW = CONVST_HIGH = 25  # t2 and t3
CS_TO_BUSY_FALL = 25  # a read during a conversion must be over by then
CS_HIGH = 22
SCLK_PERIOD = 1000 / 15
SCLK_PHASE = 0.4 * SCLK_PERIOD
CS_ACCESS = 23  # t18: from CS falling to valid data
SCLK_ACCESS = 26  # t19: from SCLK rising
WIRING = 14  # allowed for the pads and wires, both ways
SYNCHRONISER = 16  # the PIO sees a pin as it was two clocks ago

NEVER = float("-inf")


class Ad7606:
    """`inputs(n)` gives the counts on V1 to V8 at the nth conversion. `starts` holds the time of each."""

    def __init__(self, pico, inputs):
        self.inputs = inputs
        self.starts = []
        self.violations = []
        self.ignored = ()  # the conversions for which it plays dead
        self._pico = pico
        self._clock = pico.mcu.clock
        self._edge = {}
        self._was_reset = self._selected = False
        self._bits = [0] * 128
        self._next_bit = 0
        self._data = None
        self._data_valid = self._clock.create_alarm(self._put_data)
        self._busy_rise = self._clock.create_alarm(lambda: pico.drive(wiring.BUSY, True))
        self._busy_fall = self._clock.create_alarm(self._finish)
        pico.drive(wiring.BUSY, False)
        for pin, handler in (
            (wiring.RESET, self._on_reset),
            (wiring.CONVST, self._on_convst),
            (wiring.CS, self._on_cs),
            (wiring.SCLK, self._on_sclk),
        ):
            self._listen(pin, handler)

    def _listen(self, pin, handler):
        def on_change(state, before):
            if state in (GPIOPinState.HIGH, GPIOPinState.LOW):
                if before in (GPIOPinState.HIGH, GPIOPinState.LOW):
                    handler(state == GPIOPinState.HIGH)
                self._edge[pin, state == GPIOPinState.HIGH] = self._clock.nanos

        self._pico.mcu.gpio[pin].add_listener(on_change)

    def _require(self, holds, what):
        if not holds:
            self.violations.append((self._clock.nanos, what))

    def _at_least(self, nanos, pin, level, what):
        self._require(self._clock.nanos - self._edge.get((pin, level), NEVER) >= nanos, what)

    def _on_reset(self, high):
        if not high:
            self._at_least(RESET_HIGH, wiring.RESET, True, "RESET pulse too short")
            self._was_reset = True

    def _on_convst(self, high):
        if not self._was_reset:
            return  # the pins are still being set up; without a reset nothing is ever converted
        if not high:
            self._at_least(CONVST_HIGH, wiring.CONVST, True, "CONVST high too briefly")
            return
        self._at_least(CONVST_LOW, wiring.CONVST, False, "CONVST low too briefly")
        self._at_least(CYCLE - 0.01, wiring.CONVST, True, "faster than 200 kHz")
        self._at_least(RESET_TO_CONVST, wiring.RESET, False, "CONVST too soon after RESET")
        self._held = self.inputs(len(self.starts))
        self.starts.append(self._clock.nanos)
        if len(self.starts) - 1 not in self.ignored:
            self._busy_rise.schedule(BUSY_DELAY + SYNCHRONISER)
            self._busy_fall.schedule(CONVERSION + SYNCHRONISER)

    def _finish(self):
        self._require(not self._selected, "the result changed during a read")
        self._at_least(CS_TO_BUSY_FALL, wiring.CS, True, "a read ended too near BUSY falling")
        self._bits = [int(count) >> bit & 1 for count in self._held for bit in range(15, -1, -1)]
        self._next_bit = 0
        self._pico.drive(wiring.BUSY, False)

    def _on_cs(self, high):
        self._selected = not high
        if self._selected:
            self._at_least(CS_HIGH, wiring.CS, True, "CS high too briefly")
            self._shift_out(CS_ACCESS)

    def _on_sclk(self, high):
        if self._selected:
            self._at_least(SCLK_PERIOD, wiring.SCLK, high, "SCLK too fast")
            self._at_least(SCLK_PHASE, wiring.SCLK, not high, "SCLK phase too short")
            if high:
                self._next_bit += 1
                self._shift_out(SCLK_ACCESS)

    def _shift_out(self, access):
        if self._bits[self._next_bit % 128] != self._data:  # whoever reads too early gets the bit before
            self._data_valid.schedule(access + WIRING + SYNCHRONISER)

    def _put_data(self):
        self._data = self._bits[self._next_bit % 128]
        self._pico.mcu.gpio[wiring.DOUT].set_input_value(bool(self._data))
