"""The rounds of DAR and EDCSDAR, with noise-reducing decoding between them."""

from collections.abc import Iterator
from itertools import count

from blindfec.channel.noise import Floats
from blindfec.recovery.paper.table import DualWordTable


def decoded_rounds(table: DualWordTable) -> Iterator[Floats]:
    """The LLRs for each round: the received ones, and then their posteriors under the checks found."""
    search, rounds = table.search, table.search.options.rounds
    llrs, decoded_rank = search.llrs, 0
    for _ in range(rounds) if rounds else count():
        if search.rank > decoded_rank and not table.is_finished():
            llrs, decoded_rank = search.decode(), search.rank
        if table.is_finished(patient=rounds is not None):
            return
        yield llrs
