"""`microrelay replay`"""

import argparse
import json
from pathlib import Path

from host_sim.records import comtrade, formats
from host_sim.records.record import Record
from host_sim.results.text import summary
from host_sim.rig.replay import replay
from host_sim.settings import schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, help=f"{formats.HELP}; or a logged event (.evt)")
    parser.add_argument("--settings", type=Path, required=True, metavar="FILE", help="see `microrelay init`")
    parser.add_argument("--remote", type=Path, metavar="RECORD", help="the far end's record, to locate from both ends")
    parser.add_argument("--json", action="store_true", help="print everything, as JSON")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="also write a page with the plots")
    parser.add_argument(
        "--export", type=Path, metavar="FILE.cfg", help="also write what the relay saw and did, as a new record"
    )


def _read(path: Path) -> Record:
    if path.suffix != ".evt":
        return formats.read(path)
    from tools.board import event_log

    return event_log.read_file(path)


def run(args: argparse.Namespace) -> int:
    if args.report:
        from tools import report

        report.check_target(args.report)
    settings = schema.load(args.settings)
    record = _read(args.record)
    remote = _read(args.remote) if args.remote else None
    result = replay(record, settings, remote, str(args.settings))
    if args.export:
        from host_sim.rig.export import to_record

        sampled = result.sampled
        exported = to_record(sampled.frames, result.raw_events, result.config, str(args.export), sampled.segments)
        exported.station, exported.start = record.station, record.start
        comtrade.write(exported, args.export)
    if args.report:
        report.write(result, args.report, args.settings.name, args.remote and args.remote.name)
    described = result.to_json()
    print(json.dumps(described, indent=2) if args.json else summary(described))
    return 0
