"""The files that `recover` writes: checked before the search, kept current during it, written after."""

import argparse
import time
from pathlib import Path

from blindfec.cli.messages import say
from blindfec.errors import InputError
from blindfec.io.atomic import check_writable, same_file, write_text
from blindfec.io.captures import files_of
from blindfec.io.codes import SUFFIXES, load_code, save_code
from blindfec.recovery.result import Recovery

REPORTS = (".html", ".htm")
CHECKPOINT_SECONDS = 1.0


class Outputs:
    def __init__(self, args: argparse.Namespace) -> None:
        self._capture = "standard input" if args.capture == "-" else Path(args.capture).name
        self._codes = [path for path in args.output if _suffix(path) in SUFFIXES]
        self._reports = [path for path in args.output if _suffix(path) in REPORTS]
        for path in args.output:
            check_writable(path, [*files_of(args.capture), args.descramble])
            if path not in self._codes + self._reports:
                raise InputError(f"{path}: an output ends in {', '.join(SUFFIXES)} or .html")
        # A resumed file may be brought up to date, but only by a result that knows at least as much.
        self._resumed = {
            path: load_code(path).k for path in self._codes if args.resume and same_file(path, args.resume)
        }
        self._checkpoint: Recovery | None = None
        self._checkpoint_due = time.monotonic() + CHECKPOINT_SECONDS

    def checkpoint(self, recovery: Recovery | None) -> None:
        """Save progress to the code files, so that even SIGKILL leaves something to resume from."""
        if recovery is None or recovery is self._checkpoint or time.monotonic() < self._checkpoint_due:
            return
        self._checkpoint, self._checkpoint_due = recovery, time.monotonic() + CHECKPOINT_SECONDS
        for path in self._codes:
            if _suffix(path) == ".json" and not self._objection(path, recovery):
                try:
                    save_code(recovery, path)
                except InputError:  # the last write will say why, if the cause is still there
                    continue

    def write(self, recovery: Recovery) -> None:
        """Write every output that can be written, and then raise for those that could not."""
        failures = []
        for path in self._codes + self._reports:
            try:
                if path in self._reports:
                    from blindfec.report.page import render_page

                    write_text(path, render_page(recovery, self._capture))
                elif objection := self._objection(path, recovery):
                    say(f"{path} is {'unchanged' if Path(path).exists() else 'not written'}: {objection}")
                else:
                    save_code(recovery, path)
            except InputError as error:
                failures.append(str(error))
        if failures:
            raise InputError("; ".join(failures))

    def _objection(self, path: str, recovery: Recovery) -> str | None:
        if recovery.code is None or not recovery.code.check_count:
            return "no check was found"
        if path in self._resumed and recovery.code.k > self._resumed[path]:
            return "it holds more checks than this run verified"
        return None


def _suffix(path: str) -> str:
    return Path(path).suffix.lower()
