"""Why a search fell short, and what would help."""

from blindfec.recovery.planning.reach import Reach
from blindfec.recovery.search import Search

MORE_VARIED = "Capture traffic that varies more: a longer recording, or one in another mode."


def _ending(search: Search) -> str:
    if search.budget.stop.is_set():
        return "before the search was stopped"
    return "within the limit" if search.budget.exhausted else "by any trial worth running"


def why_none(search: Search) -> str:
    """The reason for the status none, as a sentence."""
    frames = len(search.observations)
    if search.verifier.heaviest() < 4:
        return f"No check was found: {frames} distinct frames at this noise are too few to prove one."
    return f"No check was found {_ending(search)}."


def why_partial(search: Search) -> str:
    """The reason for the status partial, as a clause that follows "but"."""
    completion = search.completion
    if not completion.examined:
        return "the search ended before it could tell whether more are missing"
    if not completion.decoded:
        return "no frame decodes surely with them, so more may be missing"
    if completion.decoded <= completion.dimension:
        return (
            f"only {completion.decoded} frames decode surely with them, and it takes over "
            f"{completion.dimension} to show that none is missing"
        )
    return "the frames that they decode are too doubtful or too alike to show that none is missing"


def _planned_for(search: Search) -> bool:
    """The planner rates its trials on random payload, so its reach says nothing of other traffic."""
    summary = search.observations.summary
    return not search.observations.columns.show_traffic and summary.distinct_frames > summary.frames / 2


def advise(search: Search, reach: Reach | None) -> tuple[str, ...]:
    """What the user could change to get further, a sentence each."""
    observations, completion, advice = search.observations, search.completion, []
    frames = len(observations)
    if search.rank and 0 < completion.decoded < completion.dimension + 64 and frames <= completion.examined:
        wanted = frames * (completion.dimension + 128) // completion.decoded
        advice.append(f"About {wanted} frames like these would settle it; there are {frames}.")
    elif not search.rank and frames < 2 * search.n:
        heaviest = search.verifier.heaviest()
        provable = f"a lone check of up to {heaviest} bits" if heaviest > 1 else "no lone check"
        advice.append(
            f"These {frames} frames can prove {provable}. "
            f"About {2 * search.n + 64} clean and varied ones can prove any."
        )
    if not _planned_for(search):
        reach = None
        advice.append("Give the search more time, or a cleaner capture.")
        advice.append(MORE_VARIED)
    # Hard bits hide their errors, so nothing says that they were within the search's reach.
    if reach and reach.covered and (observations.measured or not observations.noise.hard):
        advice.append(
            f"At this length and offset, LDPC checks of up to {reach.covered} bits "
            "would very likely have been found."
        )
    if reach and reach.next_weight:
        ways = []
        if reach.time_factor and reach.time_factor < 1000:
            ways.append(f"about {reach.time_factor:.0f} times the time")
        if reach.noise_factor and observations.ber > 1e-6:
            ways.append(f"a bit error rate near {observations.ber / reach.noise_factor:.1g}")
        if ways:
            advice.append(f"Rows of {reach.next_weight} bits would take {' or '.join(ways)}.")
    if observations.noise.hard:
        advice.append("Soft symbols reach several times the bit error rate that hard bits do.")
    return tuple(advice) or ("Give the search more time, more frames or a cleaner capture.",)
