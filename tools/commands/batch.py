"""`microrelay batch`: replay a folder of records on all cores, to a CSV file."""

import argparse
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path

from host_sim import parallel
from host_sim.errors import printable
from host_sim.files import atomic, spreadsheet
from host_sim.records import archive
from host_sim.rig import batch
from host_sim.settings import schema
from tools.arguments import add_jobs_argument
from tools.output import check_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="searched for records, with its sub-folders")
    parser.add_argument("--settings", type=Path, metavar="FILE", help=archive.SETTINGS_HELP)
    parser.add_argument("--output", "-o", type=Path, metavar="FILE.csv", help="default: the folder's name, here")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")
    add_jobs_argument(parser)


def run(args: argparse.Namespace) -> int:
    if args.settings:
        schema.load(args.settings)  # a slip in it is one error, not one for each record
    total = archive.count(args.folder, need_settings=args.settings is None)
    output = args.output or Path(f"{args.folder.resolve().name or 'batch'}.csv")
    check_output(output, ("csv",), args.force)

    batch.forget()
    jobs = (batch.Job(record, args.folder, args.settings) for record in archive.records(args.folder))
    tally: Counter[str] = Counter()
    with closing(parallel.run_all(batch.rows, jobs, args.jobs, total, "record", batch.crashed)) as results:
        atomic.write_chunks(output, _csv(results, tally), args.force)
    print(
        f"{tally.total():,} record{'s' * (tally.total() != 1)}: {tally[batch.EVENT]:,} with events, "
        f"{tally[batch.NO_EVENT]:,} without, "
        + f"{tally[batch.FAR_END]:,} of far ends, " * bool(tally[batch.FAR_END])
        + f"{tally[batch.ERROR]:,} not replayed"
        + " (the error column says why)" * bool(tally[batch.ERROR])
    )
    print(printable(f"Wrote {output}"))
    return 0


def _csv(results: Iterable[list[batch.Row]], tally: Counter[str]) -> Iterator[bytes]:
    yield spreadsheet.BOM + spreadsheet.line(batch.COLUMNS)
    for rows in results:
        tally[rows[0]["result"]] += 1
        yield from (spreadsheet.line(map(row.get, batch.COLUMNS)) for row in rows)
