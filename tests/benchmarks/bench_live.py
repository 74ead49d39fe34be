"""`microrelay run` for five minutes on 4,800 frames a second from libiec61850, with a fault every three seconds.

    python -m tests.benchmarks.bench_live [SECONDS]

The delay is between two of the kernel's time stamps: the deciding sample's arrival at the relay's end of the veth pair,
and the GOOSE's at the test set's end.
"""

import json
import os
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
from open61850.capture import PacketCapture
from open61850.ethernet import ETHERTYPE_GOOSE

from host_sim.records.bus import frames
from tests.support import bus, peer

PERIOD_S = 3
MOST_SHARE, MOST_DELAY_MS, MOST_GROWTH_KB = 0.5, 2, 256

# The relay, noting the arrival of the sample that it has in hand as each trip begins, and its own use of the PC.
WATCHED = """
import json, sys, time
from host_sim.live import adc, board
from tools import cli

convert, contacts, notes, arrival = adc.StreamAdc._convert, board.Outputs.contacts, [], [0.0]

def on_frame(self, values, at_s):
    arrival[0] = at_s
    convert(self, values, at_s)

def on_contacts(self, word):
    if word and not self.word:
        pages = int(open("/proc/self/statm").read().split()[1])
        notes.append((arrival[0] + time.time() - time.monotonic(), time.process_time(), pages))
    contacts(self, word)

adc.StreamAdc._convert, board.Outputs.contacts = on_frame, on_contacts
status = cli.main()
with open("notes.json", "w") as file:
    json.dump(notes, file)
sys.exit(status)
"""


def play(seconds):
    shots = [  # at different moments of the relay's tick
        bus.rows(
            (PERIOD_S - 0.6 + late_s, bus.LOAD), (0.075, bus.ground_fault(0.4)), (0.525 - late_s, bus.OPEN)
        ).tolist()
        for late_s in np.arange(10) / 1200
    ]
    heard_s = {}
    wire = PacketCapture(peer.OURS, (ETHERTYPE_GOOSE,), buffer_bytes=32 << 20, low_latency=True)
    with peer.relay("line.toml", ("-c", WATCHED), seconds + 60) as relay:
        test_set = peer.TestSet(["MU01"], ["microrelay"])
        test_set.play_until_healthy(shots[0][:80])
        for shot in range(seconds // PERIOD_S):
            test_set.play(shots[shot % len(shots)])
            test_set.heard("microrelay")
    while frame := wire.recv():
        if (message := frames.message(frame.data)).all_data[bus.TRIP].value:
            heard_s.setdefault(message.st_num, frame.timestamp)
    return relay, list(heard_s.values())


def main(seconds=300):
    if peer.missing():
        print(f"skipped: {peer.missing()}")
        return 0
    with tempfile.TemporaryDirectory() as folder:
        bus.write_settings(Path(folder, "line.toml"))
        relay, heard_s = peer.call(play, folder, seconds, timeout=seconds + 90)
        decided_s, processor_s, pages = np.transpose(json.loads(Path(folder, "notes.json").read_text()))
    print(relay["err"].splitlines()[-1])
    is_whole = re.search(r"with 0 lost.*Alarms: none", relay["err"]) and len(relay["events"]) == seconds // PERIOD_S
    delays_ms = 1000 * (heard_s - decided_s)
    share = np.ptp(processor_s) / np.ptp(decided_s)
    growth_kb = (pages[-1] - pages[len(pages) // 5]) * os.sysconf("SC_PAGE_SIZE") / 1024
    print(f"{len(relay['events'])} events and {len(heard_s)} trips; {share:.0%} of a core, of at most {MOST_SHARE:.0%}")
    print(f"memory grew by {growth_kb:.0f} KB after the first fifth of the run, of at most {MOST_GROWTH_KB}")
    print(f"to the GOOSE: median {np.median(delays_ms):.2f} ms, of at most {MOST_DELAY_MS}")
    print(f"worst {delays_ms.max():.2f} ms")
    return int(not is_whole or share > MOST_SHARE or growth_kb > MOST_GROWTH_KB or np.median(delays_ms) > MOST_DELAY_MS)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
