"""The files that `recover` writes: checked before the search, kept current during it, written after."""

import argparse
import contextlib
import os
import time
from collections.abc import Sequence
from importlib import import_module
from itertools import count
from pathlib import Path

from blindfec.cli.messages import say, say_notes
from blindfec.errors import InputError
from blindfec.io.atomic import PathLike, check_writable, same_file, write_bytes, write_text
from blindfec.io.captures.capture import files_of
from blindfec.io.link_file import load_link
from blindfec.io.matrices import saving
from blindfec.io.satyaml import SATYAML_SUFFIXES, write_satyaml
from blindfec.report import REPORT_SUFFIXES
from blindfec.result import Recovery

CHECKPOINT_SECONDS = 1.0


def check_outputs(
    args: argparse.Namespace, suffixes: tuple[str, ...], inputs: Sequence[PathLike | None]
) -> None:
    for path in args.output:
        check_writable(path, inputs)
        saving.check_suffix(path, suffixes)
    if args.generator:
        check_writable(args.generator, [*inputs, getattr(args, "resume", None)])
        saving.check_suffix(args.generator, saving.GENERATOR_SUFFIXES)
        if os.path.realpath(args.generator) in map(os.path.realpath, args.output):
            raise InputError(f"{args.generator} is named for both H and the generator")


def _page(recovery: Recovery, capture: str) -> str:
    from blindfec.report.page import render_page

    return render_page(recovery, capture)


class Outputs:
    """The code files, reports and generator that the options name."""

    def __init__(self, args: argparse.Namespace) -> None:
        check_outputs(
            args,
            (*saving.SUFFIXES, *REPORT_SUFFIXES, *SATYAML_SUFFIXES),
            [*files_of(args.capture), args.descramble],
        )
        self._capture = "standard input" if args.capture == "-" else Path(args.capture).name
        self._codes = [path for path in args.output if saving.suffix_of(path) in saving.SUFFIXES]
        self._reports = [path for path in args.output if saving.suffix_of(path) in REPORT_SUFFIXES]
        self._satyamls = [path for path in args.output if saving.suffix_of(path) in SATYAML_SUFFIXES]
        self._generator = args.generator
        # A resumed file may be brought up to date, but only by a result that knows at least as much.
        self._resumed = {
            path: load_link(path) for path in self._codes if args.resume and same_file(path, args.resume)
        }
        # Loaded now, the writers' libraries cannot delay the answer to Ctrl-C.
        if self._reports:
            _page(Recovery("none", ""), self._capture)
        if ".npz" in map(saving.suffix_of, self._codes):
            import_module("scipy.sparse")
        self._replaced: dict[str, bytes | None] = {}  # what each path held before its first checkpoint
        self._checkpoint: Recovery | None = None
        self._checkpoint_due = time.monotonic()

    def checkpoint(self, recovery: Recovery | None) -> None:
        """Save progress to the code files, so that even SIGKILL leaves something to resume from."""
        if recovery is None or recovery is self._checkpoint or time.monotonic() < self._checkpoint_due:
            return
        self._checkpoint, self._checkpoint_due = recovery, time.monotonic() + CHECKPOINT_SECONDS
        for path in self._codes:
            if saving.suffix_of(path) == ".json" and not self._reason_to_skip(path, recovery):
                # The last write will say why, if the cause stays.
                with contextlib.suppress(InputError, OSError):
                    if path not in self._replaced and (Path(path).is_file() or not Path(path).exists()):
                        self._replaced[path] = Path(path).read_bytes() if Path(path).exists() else None
                    saving.save_code(recovery, path)

    def write(self, recovery: Recovery) -> None:
        """Write every output that can be written, and then raise for those that could not."""
        failures, saved = [], not self._codes
        for path in [*self._codes, *self._reports, *self._satyamls, *filter(None, [self._generator])]:
            try:
                self._write(path, recovery)
                saved = saved or path in self._codes
            except InputError as error:
                failures.append(str(error))
        if not saved:
            failures += self._save_elsewhere(recovery)
        if failures:
            raise InputError("; ".join(failures))

    def _write(self, path: str, recovery: Recovery) -> None:
        if path in self._reports:
            write_text(path, _page(recovery, self._capture))
        elif path in self._satyamls and recovery.link and recovery.status != "none":
            write_satyaml(recovery.link, path)
        elif reason := self._reason_to_skip(path, recovery):
            self._undo_checkpoint(path)
            older = "unchanged, and is not this run's result" if Path(path).exists() else "not written"
            say(f"{path} is {older}: {reason}")
        elif path == self._generator and recovery.code:
            saving.write_generator(recovery.code, path)
        else:
            saving.save_code(recovery, path)
            say_notes(saving.what_is_lost(recovery.code, path) if recovery.code else ())

    def _undo_checkpoint(self, path: str) -> None:
        """Take back a checkpoint that the search did not bear out, and restore what it replaced."""
        if path in self._replaced:
            older = self._replaced.pop(path)
            if older is None:
                Path(os.path.realpath(path)).unlink(missing_ok=True)
            else:
                write_bytes(path, older)

    def _save_elsewhere(self, recovery: Recovery) -> list[str]:
        """Write a new .json file, so that a search is not lost because its H has no .qc form."""
        names = (Path(f"{self._codes[0]}{f'.{i}' if i else ''}.json") for i in count())
        with contextlib.suppress(InputError, OSError):
            saving.save_code(recovery, spare := next(name for name in names if not os.path.lexists(name)))
            return [f"the code is in {spare} instead"]
        return []

    def _reason_to_skip(self, path: str, recovery: Recovery) -> str | None:
        if recovery.status == "none":
            return "no check was found"
        if recovery.code is None and (path == self._generator or saving.suffix_of(path) != ".json"):
            return "the link has no block code of one length; a .json code file holds it"
        if path == self._generator and recovery.status != "complete":
            return "a generator needs every check"
        earlier = self._resumed[path].code if path in self._resumed else None
        if earlier and recovery.code and earlier.n == recovery.code.n and recovery.code.k > earlier.k:
            return "it holds more checks than this run verified"
        return None
