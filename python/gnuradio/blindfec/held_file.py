"""Keep the symbols that still wait for a code when a flowgraph is stopped."""

from pathlib import Path

from blindfec.errors import explain
from gnuradio.blindfec.backlog import Backlog


class HeldFile:
    """The file of saved symbols, at `path`. Nothing is saved unless that is `wanted`."""

    def __init__(self, wanted: bool) -> None:
        self.path: Path | None = None
        self._wanted = wanted

    def save(self, backlog: Backlog) -> str:
        """Returns what to tell the user."""
        text = f"stopped with {backlog.symbols:,} symbols that had waited for a code"
        if not self._wanted:
            return text
        try:
            self.path = backlog.save()
        except OSError as error:
            return f"{text}, and cannot save them: {explain(error)}"
        return f"{text}; they are saved in {self.path}"

    def remove(self) -> None:
        if self.path:
            self.path.unlink(missing_ok=True)
        self.path = None
