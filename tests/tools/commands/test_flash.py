import contextlib
import json
import socket
import threading
import tomllib
import zlib

import pytest

from firmware.service import codec
from host_sim.errors import InputError
from tests.support.emulator import needs_emulator
from tests.support.host_board import SETTINGS, Running, fault_frames
from tools.board import image, install
from tools.board.repl import Repl, maintenance
from tools.commands import flash
from tools.emulator import inputs
from tools.emulator.qemu import emulator

ARMV6M = 0x1306
LOAD = inputs.files(fault_frames()[32:64])


def read(address, *paths):
    with maintenance(address) as repl:
        return [bytes(repl.fs_readfile(path, 4096)) if repl.fs_exists(path) else None for path in paths]


@pytest.fixture
def flashed():
    """The files of a board on which this release runs, with other settings than the example's."""
    source = SETTINGS.read_bytes().replace(b"174.2", b"60")
    return LOAD | image.files("emulator", image.stored_settings(image.schema.load(SETTINGS), source, "old"))


@needs_emulator
def test_a_new_board_is_flashed_and_keeps_the_users_files(cli, seeded):
    theirs = {"/main.py": b"print('blink')\n", "/main_saved_1.py": b"# older\n", "/lib/sensor.py": b"X = 1\n"}
    with emulator(theirs | LOAD | seeded(image.code("emulator").values())) as address:
        command = "flash", "--settings", SETTINGS, "--device", address
        status, _, err = cli(*command)
        assert status == 2 and "--move-main" in err
        assert read(address, *theirs, image.ROOT) == [*theirs.values(), None]

        status, out, _ = cli(*command, "--move-main")
        assert status == 0 and "main_saved_2.py" in out and "The relay is protecting." in out
        assert read(address, "/main_saved_2.py", *list(theirs)[1:]) == list(theirs.values())
        assert "already up to date" in cli(*command)[1]


@needs_emulator
def test_an_update_copies_what_differs_and_keeps_the_log_and_an_edited_launcher(cli, flashed):
    kept = {f"{image.DATA}/00000001.evt": b"an event", image.MAIN: b"print('hello')\n" + flashed[image.MAIN]}
    changed, stale = f"{image.ROOT}/firmware/pulse/unused.mpy", f"{image.ROOT}/firmware/gone.mpy.new"
    broken = f"{image.ROOT}/firmware/unit1.mpy"
    with emulator(flashed | kept | {changed: b"old", stale: b"torn", broken: b"M\6"}) as address:
        status, out, _ = cli("flash", "--settings", SETTINGS, "--device", address)
        assert status == 0 and "2 files copied and verified" in out and "is protecting" in out
        expected = [*kept.values(), None, None, image.load_settings(SETTINGS)]
        assert read(address, *kept, changed, stale, image.SETTINGS) == expected


@needs_emulator
@pytest.mark.parametrize("mishap", ["interrupt", "corruption"])
def test_a_failed_flash_leaves_the_earlier_relay_running(cli, flashed, monkeypatch, mishap):
    def unlucky(repl, code):
        if code.startswith("file.write"):
            if mishap == "interrupt":
                raise KeyboardInterrupt
            code = code.replace("dVJT", "dVJU")  # "uRS" in base 64
        return execute(repl, code)

    execute = Repl.exec
    with emulator(flashed) as address:
        with monkeypatch.context() as patch:
            patch.setattr(Repl, "exec", unlucky)
            status, _, err = cli("flash", "--settings", SETTINGS, "--device", address)
        assert (status, "is corrupt" in err) == ((130, False) if mishap == "interrupt" else (2, True))
        assert json.loads(cli("monitor", "--device", address, "--count", 1, "--json")[1])["protecting"]
        assert read(address, image.SETTINGS) == [flashed[image.SETTINGS]]


@needs_emulator
def test_new_settings_alone_are_one_file(cli, flashed):
    with emulator(flashed) as address:
        assert "1 file copied" in cli("flash", "--settings", SETTINGS, "--device", address)[1]
        assert read(address, image.SETTINGS) == [image.load_settings(SETTINGS)]


def test_a_tower_list_stays_on_the_host(tmp_path):
    (tmp_path / "towers.csv").write_text("tower,km\n1,0\n2,174\n")
    (tmp_path / "s.toml").write_text(SETTINGS.read_text() + '[towers]\nfile = "towers.csv"\n')
    assert image.load_settings(tmp_path / "s.toml") == image.load_settings(SETTINGS)


def test_bad_settings_are_refused_before_any_board_is_touched(cli, tmp_path):
    (tmp_path / "s.toml").write_text("[line]\nlength_km = 10\nz1_ohm = [1, 4]\nz0_ohm = [3, 12]\n")
    status, _, err = cli("flash", "--settings", tmp_path / "s.toml", "--device", tmp_path / "no port")
    assert status == 2 and "s.toml" in err


@pytest.mark.parametrize("mpy", [ARMV6M, 0x1F06])
def test_a_pico_and_a_pico_2_pass_the_version_check(mpy):
    assert install.check_interpreter("port", "rp2", "micropython", (1, 28, 0), mpy) == "pico"


@pytest.mark.parametrize(
    "identity, words",
    [
        (("rp2", "micropython", (1, 22, 2), 0x1206), "1.22.2: install MicroPython 1.26.1 or later"),
        (("RP2040", "circuitpython", (9, 0, 0), 0), "runs circuitpython"),
        (("esp32", "micropython", (1, 28, 0), 0x2B06), "esp32 family"),
        (("rp2", "micropython", (1, 28, 0), 0x2F06), "install the Arm build"),
        (("rp2", "micropython", (2, 0, 0), 0x1007), "does not load"),
    ],
)
def test_an_unsuitable_interpreter_is_refused_with_what_to_install(identity, words):
    with pytest.raises(InputError, match=words):
        install.check_interpreter("port", *identity)


@pytest.mark.parametrize(("old", "new"), [(" = ", "\xa0= "), ("\n", "\r"), ('csv"\n', 'csv"\n\x1a')])
def test_untidy_settings_with_towers_can_be_flashed(tmp_path, old, new):
    (tmp_path / "towers.csv").write_text("tower,km\n1,0\n2,174\n")
    text = SETTINGS.read_text() + '[towers]\nfile = "towers.csv"\n'
    (tmp_path / "s.toml").write_bytes(text.replace(old, new).encode())
    found, plain = (codec.decode(image.load_settings(path)[8:-4]) for path in (tmp_path / "s.toml", SETTINGS))
    assert found["config"] == plain["config"]
    assert tomllib.loads(zlib.decompress(found["source"]).decode()) == tomllib.loads(SETTINGS.read_text())


@pytest.mark.parametrize(
    "version, advised", [("1.23.0", True), ("1.26.0", True), ("1.26.1", False), ("1.100.0", False)]
)
def test_an_interpreter_with_known_defects_is_flashed_with_advice(cli, monkeypatch, version, advised):
    Running().plug_in(monkeypatch).wait(0.5)
    monkeypatch.setattr(flash, "maintenance", lambda *_: contextlib.nullcontext())
    monkeypatch.setattr(flash, "install", lambda *_: install.Installed(version, "pico", 1, None))
    status, out, _ = cli("flash", "--settings", SETTINGS, "--device", "port")
    assert status == 0 and ("1.26.1 or later is recommended" in out) == advised


@pytest.mark.parametrize("first", [b"", b"raw REPL; CTRL-B to exit\r\n>soft reboot\r\n"], ids=["main.py", "boot.py"])
def test_a_board_that_prints_for_ever_is_given_up(cli, first):
    def chatter(server):
        with server.accept()[0] as host, contextlib.suppress(OSError):
            host.recv(1)
            host.sendall(first)
            while True:
                host.sendall(b"reading 42\r\n" * 100)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=chatter, args=[server], daemon=True).start()
        address = f"socket://127.0.0.1:{server.getsockname()[1]}"
        status, _, err = cli("flash", "--settings", SETTINGS, "--device", address, "--timeout", 0.2)
    assert status == 2 and "no MicroPython prompt within 0.2 s" in err
