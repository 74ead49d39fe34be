"""The Pico's drivers on a stock MicroPython image, against an AD7606 at pin level. Set MICROPYTHON_UF2 to run these."""

import ast
import itertools
import json
import os
from pathlib import Path

import numpy as np
import pytest

from boards.pico import wiring
from firmware import relay
from host_sim.records import comtrade
from host_sim.results.events import describe
from host_sim.rig import adc
from host_sim.rig.replay import frames_of
from host_sim.settings import schema
from host_sim.settings.compile.relay import compile_config
from tests.support.ad7606 import Ad7606
from tests.support.stock_pico import StockPico
from tools.bench.figures import LEAST_HEAP_BYTES
from tools.build import compile_modules, read_sources

pytestmark = pytest.mark.skipif(
    not os.environ.get("MICROPYTHON_UF2"), reason="set MICROPYTHON_UF2 to a stock MicroPython image for the Pico"
)

EXAMPLE = Path(__file__).parents[2] / "examples" / "records" / "ag_fault"
NOISE = np.random.default_rng(0).integers(-32768, 32768, (4096, 8))


@pytest.fixture(scope="module")
def drivers():
    """A board at the REPL that holds the drivers alone, with its converter."""
    pico = StockPico(os.environ["MICROPYTHON_UF2"])
    converter = Ad7606(pico, lambda n: NOISE[n % len(NOISE)])
    pico.run_until(lambda: pico.seconds > 0.1, 1)
    for folder in "boards", "boards/pico", "hal", "hal/rp2", "firmware", "firmware/core":
        pico.execute(f"import os\nos.mkdir({folder!r})")
    wanted = (
        "hal.",
        "boards.",
        "firmware.core.contacts",
        "firmware.core.kernel",
        "firmware.core.frame",
        "firmware.core.ring",
    )
    sources = {name: text for name, text in read_sources("pico").items() if name.startswith(wanted)}
    del sources["boards.pico.main"]
    for path, content in compile_modules(sources).items():
        pico.execute(f"with open({path!r}, 'wb') as file: file.write({content!r})")
    return pico, converter


def set_clock(pico, clock_mhz):
    pico.execute(f"import machine\nmachine.freq({clock_mhz}_000_000)")
    for pio in pico.pios:
        pio.cycle_ns = 1000 / clock_mhz


SAMPLING = """
import time
from boards.pico.board import converter
from firmware.core.kernel import words
from hal.rp2.ad7606 import Adc
adc, frame, got = globals().get("adc") or Adc(converter()), words(8), []
adc.start({rate_hz}, lambda _: None)
time.sleep_ms(12)
adc.stop()
while (result := adc.read(adc.ring, frame)) > 0:
    got.append(list(frame))
print((got, result))
"""


@pytest.mark.parametrize(("clock_mhz", "rate_hz"), [(125, 1600), (125, 1920), (150, 1600), (150, 1920), (133, 1920)])
def test_all_channels_are_read_at_the_exact_rate(drivers, clock_mhz, rate_hz):
    pico, converter = drivers
    set_clock(pico, clock_mhz)
    converter.starts.clear()
    frames, result = ast.literal_eval(pico.execute(SAMPLING.format(rate_hz=rate_hz)))
    assert len(frames) >= 18 and frames == np.roll(NOISE[: len(frames)], -1, axis=1).tolist() and result == 0
    cycles = np.round(np.array(converter.starts) * clock_mhz / 1000)
    assert set(cycles[7:] - cycles[1:-6]) == {6e6 * clock_mhz / rate_hz} and np.ptp(np.diff(cycles)) <= 1
    assert not converter.violations


@pytest.mark.parametrize(("ignored", "expected"), [(range(5, 6), (5, -1)), (range(4096), (0, 0))])
def test_a_conversion_that_does_not_happen_is_never_passed_over(drivers, monkeypatch, ignored, expected):
    pico, converter = drivers
    monkeypatch.setattr(converter, "ignored", ignored)
    converter.starts.clear()
    frames, result = ast.literal_eval(pico.execute(SAMPLING.format(rate_hz=1920)))
    assert (len(frames), result) == expected


BURST = """
from boards.pico.pulse import pulser
from firmware.core.kernel import halfwords
samples = halfwords(32)
try:
    pulser().burst(samples, {rate_hz}, {delay_ns}, 2000)
    print(list(samples))
except OSError:
    print(None)
"""


@pytest.mark.parametrize(("clock_mhz", "rate_hz", "delay_ns"), [(125, 200_000, 41_250), (150, 100_000, 0)])
def test_a_burst_follows_its_pulse(drivers, monkeypatch, clock_mhz, rate_hz, delay_ns):
    pico, converter = drivers
    set_clock(pico, clock_mhz)
    converter.starts.clear()
    pulse, script = pico.edges(wiring.PULSE), BURST.format(rate_hz=rate_hz, delay_ns=delay_ns)
    samples = ast.literal_eval(pico.execute(script))
    (rise, _), (fall, _) = pulse
    # If the last burst stopped with CONVST low, raising it starts a conversion, which the reset then discards.
    stray = int(converter.starts[1] - converter.starts[0] > 2e9 / rate_hz)
    assert samples == NOISE[stray : stray + 32, 0].tolist()
    del converter.starts[:stray]
    assert rise - converter.starts[0] == pytest.approx(delay_ns, abs=25) and fall - rise == pytest.approx(2000, abs=4)
    assert np.diff(converter.starts) == pytest.approx(1e9 / rate_hz)
    # Conversions go on for a moment after the last sample that is wanted, unread.
    assert not [what for at, what in converter.violations if converter.starts[0] <= at <= converter.starts[33]]
    monkeypatch.setattr(converter, "ignored", range(1 << 30))
    assert pico.execute(script).strip() == "None"


def test_a_flashed_board_trips_for_a_fault_and_logs_it_with_no_sample_lost():
    settings = schema.load(EXAMPLE.with_suffix(".toml"))
    config = compile_config(settings, adc.board_scale(settings, "example"))
    record = adc.sample(comtrade.read(EXAMPLE.with_suffix(".cfg")), settings).frames
    played, coming = [], itertools.cycle(record[32:64])

    def inputs(_):
        played.append(next(coming))
        return np.roll(played[-1], 1)

    pico = StockPico(os.environ["MICROPYTHON_UF2"])
    converter = Ad7606(pico, inputs)
    trip, alarm = pico.edges(wiring.TRIP), pico.edges(wiring.ALARM)
    assert "The relay is protecting" in pico.command("flash", "--settings", EXAMPLE.with_suffix(".toml"))
    print(f"flashed after {len(played)} frames")

    pico.run_until(lambda: not pico.mcu.core.ipsr, 1)  # outside any interrupt
    pico.stall(0.4)  # the slowest sector erase
    load = list(itertools.islice(coming, -len(played) % 32 + 8 * 32))  # time to catch up
    coming = itertools.chain(load, record[32:], itertools.cycle(NOISE >> 15))
    logged_by = len(played) + len(load) + len(record) + 3 * 1920
    pico.run_until(lambda: len(played) > logged_by - 3 * 1920, 1)

    ((expected, _),) = relay.run(relay.build(config), frames_of(np.array(played)))
    switched = [converter.starts[frame] for frame, element, _ in expected["log"] if element == "TRIP"]
    assert [level for _, level in trip] == [True, False]
    delays_us = [(at - start) / 1e3 for (at, _), start in zip(trip, switched, strict=True)]
    print(f"the trip pin followed its conversions after {delays_us} us")
    assert all(0 < delay < 1e6 / 1920 for delay in delays_us)  # so on the very frames that the host trips and resets

    pico.run_until(lambda: len(played) > logged_by, 4)
    status = json.loads(pico.command("monitor", "--count", 1, "--json"))
    print(status)
    assert status["protecting"] and not status["alarm_counts"] and status["heap_free_bytes"] >= LEAST_HEAP_BYTES
    assert not converter.violations and not [at for at, level in alarm if level and at > converter.starts[0]]
    assert converter.starts[3 * 1920] - converter.starts[0] == pytest.approx(3e9, abs=1)
    (logged,) = json.loads(pico.command("events", "--json"))["events"]
    wanted = describe(expected, config)
    assert logged["fault_type"] == "AG" and logged["estimates"] == wanted["estimates"]
    assert logged["location"]["distance_pu"] == wanted["location"]["distance_pu"]


CONTACTS = f"""
import machine, micropython
from hal.rp2 import gpio
read, write = gpio.reader({wiring.INPUTS}, 5), gpio.writer({wiring.CONTACTS}, {wiring.TRIP}, 7)
machine.Pin({wiring.TRIP}, machine.Pin.OUT)
machine.Pin({wiring.ALARM}, machine.Pin.OUT, value=1)
def both(word):
    micropython.heap_lock()
    write(word)
    found = read()
    micropython.heap_unlock()
    return found
"""


@pytest.mark.parametrize(("inputs", "outputs"), [(0b01001, 0b1000101), (0b10110, 0b0111000)])
def test_the_contacts_reach_their_pins_and_no_other(drivers, inputs, outputs):
    pico, _ = drivers
    pico.execute(CONTACTS)
    for bit in range(5):
        pico.drive(wiring.INPUTS + bit, not inputs >> bit & 1)
    assert ast.literal_eval(pico.execute(f"print(both({outputs}))")) == inputs
    assert pico.mcu.gpio[wiring.ALARM].output_value and pico.mcu.gpio[wiring.TRIP].output_value == bool(outputs & 7)
    assert [pico.mcu.gpio[pin].output_value for pin in wiring.CONTACTS] == [bool(outputs >> k & 1) for k in range(7)]
