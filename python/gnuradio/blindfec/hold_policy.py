"""Whether the decoder's frames should wait for a better code."""

from dataclasses import dataclass, field

from gnuradio.blindfec.code_message import CodeMessage

IDLE_SECONDS = 2.0  # once the input has stopped, for a code that no sink is looking for


@dataclass
class HoldPolicy:
    """`wanted` is the user's choice. `sinks` says of each sink that has spoken whether it is idle."""

    wanted: bool
    sinks: dict[str, bool] = field(default_factory=dict)
    code_is_from_sink: bool = False

    def record(self, message: CodeMessage) -> None:
        if message.sink:
            self.sinks[message.sink] = message.idle

    def may_get_code(self, has_stream_input: bool, idle_seconds: float) -> bool:
        return self.wanted and (bool(self.sinks) or not has_stream_input or idle_seconds < IDLE_SECONDS)

    def is_stalled(self, idle_seconds: float) -> bool:
        """Whether the sinks wait for input, and none comes."""
        return bool(self.sinks) and all(self.sinks.values()) and idle_seconds > IDLE_SECONDS
