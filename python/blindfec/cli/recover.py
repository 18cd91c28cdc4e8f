"""blindfec recover: find the code in a capture."""

import argparse
import json
import threading

from blindfec.cli.arguments import (
    add_capture_arguments,
    add_generator_argument,
    add_outputs_argument,
    add_search_arguments,
)
from blindfec.cli.messages import printable, say_notes
from blindfec.cli.supervisor import signals_set

EXIT_STATUS = {"complete": 0, "partial": 3, "none": 4}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 complete, 3 partial, 4 nothing found, 2 bad usage or input."
    add_outputs_argument(
        parser,
        ".json (the link), .alist, .qc, .npz or .mtx (H alone), .html (the report) or .yml (SatYAML);"
        " repeatable",
    )
    add_generator_argument(parser)
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
    add_capture_arguments(parser)
    add_search_arguments(parser)


def run(args: argparse.Namespace) -> int:
    # Signals are caught from the first import to the last write, so that none is lost or costs the result.
    with signals_set(stop := threading.Event()):
        return _recover(args, stop)


def _recover(args: argparse.Namespace, stop: threading.Event) -> int:
    from blindfec.cli.outputs import Outputs
    from blindfec.cli.search import CaptureSearch
    from blindfec.report.summary import summarise
    from blindfec.report.text import describe_recovery

    outputs, search = Outputs(args), CaptureSearch(args, stop)
    recovery = search.run(lambda: outputs.checkpoint(search.best))
    try:
        outputs.write(recovery)
    finally:
        if args.json:
            print(json.dumps(summarise(recovery), allow_nan=False))
        else:
            say_notes(recovery.notes)
            print("\n".join(map(printable, describe_recovery(recovery))))
    return EXIT_STATUS[recovery.status]
