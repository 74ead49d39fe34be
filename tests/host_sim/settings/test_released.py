"""Settings that users have stored open whole."""

import tomllib
from pathlib import Path

import msgspec
import pytest

from firmware import relay
from host_sim.rig import adc
from host_sim.settings import schema
from host_sim.settings.compile.relay import compile_config

FILES = sorted((Path(__file__).parents[2] / "fixtures").glob("settings_v*/*.toml"))


def holds(loaded, written):
    if isinstance(written, dict):
        return all(holds(loaded[key], value) for key, value in written.items())
    if isinstance(written, list):
        return all(holds(*pair) for pair in zip(loaded, written, strict=True))
    return loaded == written


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_value_is_kept_and_makes_a_relay(path):
    settings = schema.load(path)
    assert holds(msgspec.to_builtins(settings), tomllib.loads(path.read_text()))
    config = compile_config(settings, adc.board_scale(settings, path.name))
    assert config["kind"] == path.stem and relay.build(config).status()["alarms"] == []
