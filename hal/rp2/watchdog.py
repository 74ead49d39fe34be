"""`hal.interface.Watchdog` on the RP2040 and RP2350."""

import sys

import machine

TIMEOUT_MS = 8000  # the RP2040's counter reaches 8,388 ms

RP2040_CONTROL = 0x40058000
RP2350_CONTROL = 0x400D8000
CLEAR_ALIAS = 0x3000  # writing here clears the register's bits that are set in the value
ENABLE = 1 << 30
REASON = 0x08
TIMER = 1  # a bit of REASON
SCRATCH4 = 0x1C
WATCHING = 0x6AB73121  # what starting the watchdog leaves in SCRATCH4. A deliberate reboot overwrites it


class Watchdog:
    def __init__(self) -> None:
        self._timer: "machine.WDT | None" = None
        self._control = RP2350_CONTROL if "RP2350" in sys.implementation._machine else RP2040_CONTROL

    def expired(self) -> bool:
        """`machine.reset_cause` will not do: `machine.reset` and the boot loader go through the watchdog too."""
        registers = machine.mem32
        return bool(registers[self._control + REASON] & TIMER and registers[self._control + SCRATCH4] == WATCHING)

    def feed(self) -> None:
        if self._timer is None:
            self._timer = machine.WDT(timeout=TIMEOUT_MS)
        self._timer.feed()

    def stop(self) -> None:
        """`machine.WDT` has no way to stop, but the chip has."""
        machine.mem32[self._control + CLEAR_ALIAS] = ENABLE
        machine.mem32[self._control + SCRATCH4] = 0  # REASON outlives a soft reset
        self._timer = None
