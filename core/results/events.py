"""The events that a result's trials were cut around, and their words."""

from collections.abc import Iterable, Sequence

# Of more events than this, the rest are counted.
_MOST_NAMED = 12


def distinct_events(names: Iterable[str]) -> tuple[str, ...]:
    """Return each event's name once, in alphabetical order."""
    return tuple(sorted(set(names)))


def events_label(events: Sequence[str]) -> str:
    """Return the events for a title or a table, such as ``"T1+T2"``."""
    label = "+".join(events[:_MOST_NAMED])
    if len(events) > _MOST_NAMED:
        return f"{label} and {len(events) - _MOST_NAMED} more"
    return label


def cohort_label(events: Iterable[Iterable[str]]) -> str:
    """Return each recording's events for a title, such as ``"T1+T2"`` or ``"T1 or T2"``."""
    labels = sorted({events_label(distinct_events(own)) or "all trials" for own in events})
    return " or ".join(labels)


def events_sentence(events: Sequence[str], pieces: str = "trials") -> str:
    """Return a sentence that names the events of the `pieces`. Without events it is empty."""
    if not events:
        return ""
    if len(events) == 1:
        return f"The {pieces} are those of event {events[0]}."
    names = list(events[:_MOST_NAMED])
    if len(events) > _MOST_NAMED:
        names.append(f"{len(events) - _MOST_NAMED} more")
    return f"The {pieces} of events {', '.join(names[:-1])} and {names[-1]} are pooled."
