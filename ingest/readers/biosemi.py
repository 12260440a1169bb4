"""What BioSemi's amplifiers say about themselves in the high bits of the channel Status."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from scalpgraph.ingest.signal import Mark, Signal, spans
from scalpgraph.ingest.triggers import channel_blocks, runs
from scalpgraph.problems import Problem

# Bits 16 to 23, shifted down. The last are the speed mode and the model.
_NEW_EPOCH, _CMS_IN_RANGE, _FIXED = 0x01, 0x10, 0xAE
_OUT_OF_RANGE = "bad CMS out of range"


def with_status(signal: Signal) -> Signal:
    """Add a break where recording resumes, and mark where the common mode is out of range."""
    rows = [row for row in signal.triggers if signal.channels.labels[row].lower() == "status"]
    if not rows:
        return signal
    blocks = channel_blocks(signal, rows[0])
    states = list(runs(values.round().astype(np.int64) >> 16 & 0xFF for values in blocks))
    seen = {state for state, *_ in states} - {0}
    if 0xFF in seen or len({state & _FIXED for state in seen}) != 1:
        # Other makers leave these bits empty, or use them for codes.
        return signal
    marks = [
        Mark.boundary(start)
        for (before, *_), (state, start, _) in pairwise(states)
        if state & ~before & _NEW_EPOCH
    ]
    if any(state & _CMS_IN_RANGE for state in seen):
        switches = ((start, not state & _CMS_IN_RANGE) for state, start, _ in states)
        marks += spans(_OUT_OF_RANGE, switches, signal.n_times)
    elif any(state & _FIXED for state in seen):
        signal = signal.with_problems(
            Problem(
                "cms_out_of_range",
                "Its Status channel never shows the CMS electrode in range. If a BioSemi amplifier "
                "recorded it, look at the signal.",
            )
        )
    return replace(signal, marks=(*signal.marks, *marks))
