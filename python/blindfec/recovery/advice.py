"""Why a search fell short, and what would help."""

from blindfec.recovery.planning.planner import Outlook
from blindfec.recovery.search import Search

MORE_VARIED = "Capture traffic that varies more: a longer recording, or one in another mode."


def _ending(search: Search) -> str:
    if search.budget.stop.is_set():
        return "before the search was stopped"
    return "within the limit" if search.budget.exhausted else "by any trial worth running"


def why_none(search: Search) -> str:
    frames = len(search.observations)
    if search.verifier.heaviest() < 4:
        return f"No check was found: {frames} distinct frames at this noise are too few to prove one."
    return f"No check was found {_ending(search)}."


def why_partial(search: Search) -> str:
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
    """The planner rates its trials on random payload, so its outlook says nothing of other traffic."""
    summary = search.observations.summary
    return not search.observations.columns.show_traffic and summary.distinct_frames > summary.frames / 2


def advise(search: Search, outlook: Outlook | None) -> tuple[str, ...]:
    observations, completion, advice = search.observations, search.completion, []
    frames = len(observations)
    if search.rank and 0 < completion.decoded < completion.dimension + 64 and frames <= completion.examined:
        wanted = frames * (completion.dimension + 128) // completion.decoded
        advice.append(f"About {wanted} frames like these would settle it; there are {frames}.")
    elif not search.rank and frames < 2 * search.n:
        heaviest = search.verifier.heaviest()
        reach = f"a lone check of up to {heaviest} bits" if heaviest > 1 else "no lone check"
        advice.append(
            f"These {frames} frames can prove {reach}. "
            f"About {2 * search.n + 64} clean and varied ones can prove any."
        )
    if not _planned_for(search):
        outlook = None
        advice.append("Give the search more time, or a cleaner capture.")
        advice.append(MORE_VARIED)
    # Hard bits hide their errors, so nothing says that they were within the search's reach.
    if outlook and outlook.covered and (observations.measured or not observations.noise.hard):
        advice.append(
            f"At this length and offset, LDPC checks of up to {outlook.covered} bits "
            "would very likely have been found."
        )
    if outlook and outlook.next_weight:
        ways = []
        if outlook.time_factor and outlook.time_factor < 1000:
            ways.append(f"about {outlook.time_factor:.0f} times the time")
        if outlook.noise_factor and observations.ber > 1e-6:
            ways.append(f"a bit error rate near {observations.ber / outlook.noise_factor:.1g}")
        if ways:
            advice.append(f"Rows of {outlook.next_weight} bits would take {' or '.join(ways)}.")
    if observations.noise.hard:
        advice.append("Soft symbols reach several times the bit error rate that hard bits do.")
    return tuple(advice) or ("Give the search more time, more frames or a cleaner capture.",)
