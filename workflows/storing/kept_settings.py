"""The settings that are not given: the defaults, or else those that are stored."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import fields, replace

from scalpgraph import defaults
from scalpgraph.errors import listing
from scalpgraph.recording import Recording
from scalpgraph.settings import IngestSettings


def for_new_recordings(
    settings: IngestSettings, given: Collection[str], stored: Sequence[Recording]
) -> IngestSettings:
    """`settings` with the defaults. A study whose signals are all uncleaned stays so."""
    if all(field.name in given for field in fields(IngestSettings)):  # As a recipe does.
        return settings
    settings = replace(settings, measures=(*settings.measures, *defaults.MEASURES))
    signals = [recording for recording in stored if recording.has_signal]
    is_uncleaned = signals and not any(recording.settings.clean for recording in signals)
    if "clean" in given or is_uncleaned:
        return settings
    return replace(settings, clean=defaults.CLEANING)


def with_kept(
    settings: IngestSettings, given: Collection[str], stored: IngestSettings
) -> IngestSettings:
    """`settings`, with the stored value of each that is not `given`. Given measures are added."""
    kept = {
        field.name: getattr(stored, field.name)
        for field in fields(IngestSettings)
        if field.name not in given
    }
    if "measures" in given:
        kept["measures"] = (*settings.measures, *stored.measures)
    return replace(settings, **kept)


def kept_remark(
    settings: IngestSettings, given: Collection[str], used: Iterable[IngestSettings]
) -> list[str]:
    """A sentence that names where the `used` settings follow the stored ones, if they do."""
    usual = for_new_recordings(settings, given, ())
    names = {
        field.name
        for own in used
        for field in fields(IngestSettings)
        if field.name != "measures" and getattr(own, field.name) != getattr(usual, field.name)
    }
    if not names:
        return []
    return [
        f"Stored settings that were not given again are kept: {listing(sorted(names), 30)}. To "
        "change one, give it with --replace. To do without one, use a new study."
    ]
