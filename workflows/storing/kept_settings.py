"""What a recording keeps of its stored settings: all that are not given again."""

from collections.abc import Collection, Iterable
from dataclasses import fields, replace

from scalpgraph.errors import listing
from scalpgraph.settings import IngestSettings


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


def differing_settings(settings: IngestSettings, others: Iterable[IngestSettings]) -> list[str]:
    """The names of the settings in which any of `others` differs from `settings`."""
    names = {
        field.name
        for other in others
        for field in fields(IngestSettings)
        if getattr(other, field.name) != getattr(settings, field.name)
    }
    return sorted(names)


def kept_remark(settings: IngestSettings, used: Iterable[IngestSettings]) -> list[str]:
    """A sentence that names what the `used` settings have kept, if anything."""
    names = differing_settings(settings, used)
    if not names:
        return []
    return [
        f"Stored settings that were not given again are kept: {listing(names, 30)}. "
        "To change one, give it with --replace."
    ]
