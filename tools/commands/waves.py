"""`microrelay waves`"""

import argparse
import json
from pathlib import Path

from host_sim.errors import InputError
from host_sim.records import formats
from host_sim.results.headline import ruler_of
from host_sim.settings import schema
from host_sim.waves import locate, words
from host_sim.waves.measure import measure


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("record", type=Path, help="a travelling-wave record")
    parser.add_argument("--settings", type=Path, required=True, metavar="FILE", help="[line] length_km is enough")
    parser.add_argument("--remote", type=Path, metavar="RECORD", help="the far end's travelling-wave record")
    parser.add_argument("--with", dest="ordinary", type=Path, metavar="RECORD", help="this end's ordinary fault record")
    parser.add_argument("--json", action="store_true", help="print everything, as JSON")
    parser.add_argument("--report", type=Path, metavar="FILE.html", help="also write a page with the lattice diagram")
    parser.add_argument(
        "--measure", action="store_true", help="print [waves], from a record of energising or of an external fault"
    )


def run(args: argparse.Namespace) -> int:
    if args.measure and (args.ordinary or args.report):
        raise InputError(args.record, "--measure locates nothing, so it takes neither --with nor --report")
    if args.report:
        from tools import report

        report.check_target(args.report)
    settings = schema.load(args.settings, schema.Settings if args.ordinary else schema.BareSettings)
    record = formats.read(args.record)
    remote, ordinary = (path and formats.read(path) for path in (args.remote, args.ordinary))
    if args.measure:
        keys = measure(locate.seen(record, remote, settings, str(args.settings)))
        print(json.dumps(keys) if args.json else "\n".join(["[waves]", *(f"{k} = {v}" for k, v in keys.items())]))
        return 0
    answer = locate.locate(record, settings, remote, ordinary, str(args.settings))
    found = words.to_json(answer)
    if args.report:
        from tools.report import lattice

        report.save(lattice.render(answer, found), args.report)
    print(json.dumps(found, indent=2) if args.json else words.summary(found, ruler_of(settings)))
    return 0
