"""The `sgid` of a node: its study's name, and a digest of what it is."""

import hashlib
import json


def digest(*parts: object) -> str:
    """A short, stable fingerprint of JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def study_id(study: str, *parts: object) -> str:
    """The `sgid` of what `parts` describe. Only its prefix depends on the study's name."""
    return f"{study}/{digest(*parts)}"


def child_id(parent: str, *parts: object) -> str:
    """The `sgid` of what `parts` describe under the node whose `sgid` is `parent`."""
    study, key = parent.rsplit("/", 1)
    return study_id(study, key, *parts)
