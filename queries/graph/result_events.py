"""The events that a stored result of bursts, delays or ERD rests on."""

from scalpgraph.queries.store import Store
from scalpgraph.results.events import distinct_events

_EVENTS = """
MATCH (result:Result {sgid: $sgid})
CALL (result) {
    MATCH (result:ERD)
    RETURN result.events AS events
  UNION
    MATCH (result:BurstAnalysis)
    RETURN result.trial_events AS events
  UNION
    MATCH (result:Matching)-[:FROM|TO]->(graph)
    RETURN [graph.event] AS events
  UNION
    MATCH (result:Delays|GroupDelays)-[:BASED_ON]->(analysis:BurstAnalysis)
    RETURN [row IN range(0, size(analysis.trials) - 1)
            WHERE NOT analysis.trials[row] IN coalesce(analysis.overlapping_trials, [])
            | analysis.trial_events[row]] AS events
}
RETURN events
"""


def read_result_events(store: Store, sgid: str) -> tuple[str, ...]:
    """Return the events of the trials that a result used; none for other kinds of result."""
    rows = store.read(_EVENTS, sgid=sgid)
    return distinct_events(event for row in rows for event in row["events"])
