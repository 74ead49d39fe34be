"""libiec61850 as a test set, on one end of a veth pair in a namespace of its own, with relays on the other end."""

import contextlib
import functools
import importlib.util
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
OURS, THEIRS = "set0", "relay0"
_WIRING = f"ip link add {OURS} type veth peer name {THEIRS} && ip link set {OURS} up && ip link set {THEIRS} up"


@functools.cache
def missing():
    """Why it cannot run here, or None."""
    if not importlib.util.find_spec("pyiec61850"):
        return "pyiec61850-ng is not installed"
    if absent := [name for name in ("unshare", "ip", "tshark") if not shutil.which(name, path=_path())]:
        return f"{' and '.join(absent)} must be installed"
    failed = in_namespace(["true"], capture_output=True).returncode
    return "this user may not make a network namespace" if failed else None


def _path():
    return os.environ["PATH"] + ":/usr/sbin:/sbin"


def in_namespace(command, timeout=60, **options):
    """Its processes all end with it."""
    shell = ["sh", "-c", f'{_WIRING} && exec "$@"', "sh", *map(str, command)]
    isolated = ["unshare", "-Urn", "--pid", "--fork", "--kill-child", *shell]
    environment = os.environ | {"PATH": _path(), "PYTHONPATH": str(ROOT)}
    return subprocess.run(isolated, env=environment, text=True, timeout=timeout, **options)


def tshark(path, *arguments):
    """The fields of each frame that it shows."""
    command = ["tshark", "-r", path, "-o", "sv.decode_data_as_phsmeas:TRUE", "-T", "fields", *arguments]
    return [line.split("\t") for line in subprocess.run(command, capture_output=True, text=True).stdout.splitlines()]


def call(function, folder, *arguments, timeout=60):
    """What a function of a module of the tests returns when it runs in a namespace, in that folder."""
    code = (
        f"import json, runpy, sys; own = runpy.run_path({function.__code__.co_filename!r}); "
        f"print(json.dumps(own[{function.__name__!r}](*json.loads(sys.argv[1]))))"
    )
    done = in_namespace([sys.executable, "-c", code, json.dumps(arguments)], timeout, cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])


@contextlib.contextmanager
def relay(settings, command=("-m", "microrelay"), seconds=45):
    """Yields a dict, which has `status`, `events` and `err` once the relay has been stopped."""
    arguments = ["run", "--settings", settings, "--interface", THEIRS, "--seconds", str(seconds), "--json"]
    out, err = Path(f"{settings}.out"), Path(f"{settings}.err")
    with out.open("w") as stdout, err.open("w") as stderr:
        process = subprocess.Popen([sys.executable, *command, *arguments], stdout=stdout, stderr=stderr)
    result = {}
    try:
        yield result
    finally:
        process.send_signal(signal.SIGTERM)
        result["status"] = process.wait(20)
        result |= {"events": [json.loads(line) for line in out.read_text().splitlines()], "err": err.read_text()}


class TestSet:
    """Publishes a 9-2LE stream for each of `streams`, and subscribes to the GOOSE of each of `relays`."""

    __test__ = False

    def __init__(self, streams, relays, rate_hz=4800):
        import pyiec61850.pyiec61850 as iec

        self._iec, self._rate_hz, self.sent, self._units, self._subscribers = iec, rate_hz, 0, [], {}
        for number, name in enumerate(streams):
            address = iec.CommParameters()
            address.appId, address.vlanId, address.vlanPriority = 0x4000 + number, 0, 4
            iec.CommParameters_setDstAddress(address, 1, 0x0C, 0xCD, 4, 0, number)
            publisher = iec.SVPublisher_create(address, OURS)
            asdu = iec.SVPublisher_addASDU(publisher, name, None, 1)
            places = [(iec.SVPublisher_ASDU_addINT32(asdu), iec.SVPublisher_ASDU_addQuality(asdu)) for _ in range(8)]
            iec.SVPublisher_setupComplete(publisher)
            for _, quality in places:
                iec.SVPublisher_ASDU_setINT32(asdu, quality, 0)
            self._units.append((publisher, asdu, [value for value, _ in places]))
        self._receiver = iec.GooseReceiver_create()
        iec.GooseReceiver_setInterfaceId(self._receiver, OURS)
        for name in relays:
            self._subscribers[name] = iec.GooseSubscriber_create(f"{name}PROT/LLN0$GO$gcbContacts", None)
            iec.GooseReceiver_addSubscriber(self._receiver, self._subscribers[name])
        iec.GooseReceiver_startThreadless(self._receiver)
        self._began_s = time.monotonic()

    def play(self, *streams):
        """The rows of each stream, in real time."""
        iec = self._iec
        for rows in zip(*streams, strict=True):
            if (early_s := self._began_s + self.sent / self._rate_hz - time.monotonic()) > 0:
                time.sleep(early_s)
            for (publisher, asdu, places), row in zip(self._units, rows, strict=True):
                for place, count in zip(places, row, strict=True):
                    iec.SVPublisher_ASDU_setINT32(asdu, place, count)
                iec.SVPublisher_ASDU_setSmpCnt(asdu, self.sent % self._rate_hz)
                iec.SVPublisher_publish(publisher)
            self.sent += 1

    def heard(self, name):
        """The members of that relay's latest message."""
        iec = self._iec
        while iec.GooseReceiver_tick(self._receiver):
            pass
        if not (values := iec.GooseSubscriber_getDataSetValues(self._subscribers[name])):
            return [False] * 9
        return [iec.MmsValue_getBoolean(iec.MmsValue_getElement(values, k)) for k in range(9)]

    def play_until_healthy(self, *cycles):
        for _ in range(30 * 60):
            self.play(*cycles)
            if all(self.heard(name)[-1] for name in self._subscribers):
                return
        raise AssertionError("a relay never became healthy")
