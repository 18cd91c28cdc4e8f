"""The decoder's file of frames, which grows as they come."""

from collections.abc import Sequence
from pathlib import Path

from blindfec.channel.symbols import signs
from blindfec.errors import InputError, explain
from blindfec.io.atomic import PathLike, check_writable
from blindfec.io.frames import frame_form
from blindfec.layers.base.signal import Frame
from gnuradio.blindfec.packets import Packets


class FrameFile:
    """Holds the frames that passed, as hex, KISS or JSON lines by its extension. It is none of `inputs`."""

    def __init__(self, path: PathLike, inputs: Sequence[PathLike]) -> None:
        self._path, self._form, self._mode = Path(path), frame_form(path), "wb"
        check_writable(path, inputs)

    def begin(self) -> None:
        """Empty the file, at the first start only, so that no earlier run's frames pass for these."""
        self._append(b"")

    def write(self, packets: Packets) -> None:
        frames = (
            Frame(signs(packets.bits[index]), int(packets.places[index]), int(packets.corrected[index]))
            for index in packets.success.nonzero()[0]
        )
        self._append(b"".join(map(self._form, frames)))

    def _append(self, data: bytes) -> None:
        try:
            with self._path.open(self._mode) as file:
                self._mode = "ab"
                file.write(data)
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {explain(error)}") from None
