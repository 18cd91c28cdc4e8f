"""An output file that can be read while a live stream is still being decoded."""

import contextlib
from pathlib import Path
from typing import BinaryIO

from blindfec.io.atomic import open_output


class GrowingOutput(contextlib.ExitStack):
    """An output that appears whole or not at all, unless `show` gives it its name while it is written."""

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path, self._shown = path, path == "-"
        self.file: BinaryIO = self.enter_context(open_output(path))

    def show(self) -> None:
        if not self._shown and (Path(self._path).is_file() or not Path(self._path).exists()):
            self.close()
            self.file = self.enter_context(Path(self._path).open("ab"))  # noqa: SIM115
        self._shown = True
