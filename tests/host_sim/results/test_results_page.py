"""docs/reference/results.md names every key and column that scripts can meet."""

from pathlib import Path

from host_sim.records import comtrade
from host_sim.rig import batch
from host_sim.rig.replay import replay
from host_sim.settings import schema
from tests.support import replays

ROOT = Path(__file__).parents[3]


def keys(value):
    if isinstance(value, list):
        return {key for item in value for key in keys(item)}
    if isinstance(value, dict):
        return set(value).union(*(keys(item) for key, item in value.items() if key not in ("channels", "estimates")))
    return set()


def test_every_json_key_and_batch_column_is_documented():
    line = replay(
        comtrade.read(ROOT / "examples/records/ag_fault.cfg"), schema.load(ROOT / "examples/towers/line.toml")
    )
    unit = replays.transformer_fault()
    found = keys(line.to_json()) | keys(unit.to_json())
    assert {"range_spans", "operate_pu"} <= found
    page = (ROOT / "docs/reference/results.md").read_text(encoding="utf-8")
    assert [key for key in sorted(found | set(batch.COLUMNS)) if f"`{key}`" not in page] == []
