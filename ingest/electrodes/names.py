"""What a channel's label says: its electrode, its reference, or that it is not scalp EEG."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
FIDUCIALS = {
    **dict.fromkeys(["nz", "nas", "nasion", "fidnz", "na"], "nasion"),
    **dict.fromkeys(["lpa", "fidt9", "leftear"], "left"),
    **dict.fromkeys(["rpa", "fidt10", "rightear"], "right"),
}
EARS = frozenset({"a1", "a2", "m1", "m2"})

_ELECTRODE = (
    r"(?:fp|afp|aff?|ff[ct]|fcc?|ftt?|ccp|cpp?|ttp|tpp?|ppo|poo?|oi|cb|[fctpoi])(?:z|\d\d?h?)"
)
_TEN_TWENTY = re.compile(_ELECTRODE, re.I)
_DERIVATION = re.compile(rf"({_ELECTRODE}|[a-z]\d+)[ .]*[-:–] *({_ELECTRODE}|[a-z]\d+)(-\d)?", re.I)
_AFFIXED = re.compile(
    rf"(|eeg|.*?[ ._:-])({_ELECTRODE}|[a-z]\d+)(|[ ._:/(\[–-].*|ref|avg?|le|[am][12])", re.I
)
_NUMBERED = re.compile(
    r"(?:(?:eeg|e|el|elec|electrode|ch|chan|channel|#)[ ._:#-]*){0,2}(\d+)", re.I
)
_PRIMES = str.maketrans({"′": "'", "’": "'", "´": "'", "`": "'", "″": "''", '"': "''"})
_PREFIX = re.compile(r"eeg[ ._:-]+(?=[a-z])", re.I)
_SUFFIX = re.compile(
    r"[ ._:-]+(ref\d?|le|re|lm|rm|ar|av|avg|ave|car|cms|gnd|g2|a12|[am]1\W?[am]2)$", re.I
)
_AUXILIARY = re.compile(
    r"eog|ecg|ekg|emg|exg|mastoid|earlobe"
    r"|^(pol|bip|aux|misc|counter|status|trig|sti|mark|event|resp|gsr|eda|erg|temp|plet|ppg|spo2"
    r"|sao2|pulse|photic|acc|gyro|batt|cq_|eq[._]|interpolated|timestamp|packet|chin|snore|airflow"
    r"|thor|abdo|rawcq|(cq|mot|pow|pm|imp)[._]|meg[ _]?\d|m[lrz][cfopt]\d\d|(left|right).?ear)"
    r"|^(loc|roc|[hv]eo[lrud]?|[is]o[12z]|lo[12]|pg[12]|dc\d+|ibi|hr|[lr]m)\b",
    re.I,
)
# These are seldom on the scalp, but may be: a file that places one is believed.
_DOUBTFUL = re.compile(r"[xyz]\d*|nd|v?ref\d?|gnd|cms|drl|com", re.I)


@lru_cache(maxsize=4096)
def bare(label: str) -> str:
    """`label` without padding, an "EEG" before it, or a common reference after it."""
    name = label.strip(" .\t\0")
    # A mark at the end alone is a prime: P3' is another place than P3.
    name = name.strip(" .'\"") if name.startswith(("'", '"')) else name
    if prefix := _PREFIX.match(name):
        name = name[prefix.end() :]
    return _SUFFIX.sub("", name) or label


def reference_suffix(label: str) -> str:
    """The common reference that `bare` takes away: "LE" for "EEG Fp1-LE". Else it is empty."""
    match = _SUFFIX.search(label.strip(" .\t\0"))
    return match[1] if match else ""


@lru_cache(maxsize=4096)
def key(label: str) -> str:
    """What two spellings of one name share: A01 and a1, P3′ and P3'."""
    name = unicodedata.normalize("NFC", "".join(bare(label).split()))
    return re.sub(r"(?<!\d)0+(?=\d)", "", name).translate(_PRIMES).casefold()


def rows_by_key(names: Sequence[str]) -> dict[str, int]:
    """Each electrode's row under its key, and under those of the other names that it goes by."""
    rows = {key(name): row for row, name in enumerate(names)}
    same = [(old, key(new)) for old, new in OLD_NAMES.items()]
    same += [("o9", "i1"), ("o10", "i2")]
    numbered = [name == str(row + 1) for name, row in rows.items()]
    if 2 * sum(numbered) > len(rows):
        # Cartool numbers EGI's electrodes, but for those that have a 10-10 name.
        rows = {f"e{row + 1}": row for row in range(len(rows))} | rows
    if "e1" in rows and len(names) in (33, 65, 129, 257):
        # EGI's last channel is the reference at the vertex.
        same += [(f"e{len(names)}", name) for name in ("cz", "vref", "vertexreference")]
    for first, second in same:
        if (row := rows.get(first, rows.get(second))) is not None:
            rows = {first: row, second: row} | rows
    return rows


def number_of(name: str) -> int | None:
    """7 for a name that is only a channel's number, such as 7, Ch7, E7 or EEG 007."""
    match = _NUMBERED.fullmatch(bare(name))
    return int(match[1]) if match else None


def affixed(name: str) -> tuple[str, str, str] | None:
    """("", "Fp1", "-M1Ref") for "Fp1-M1Ref". None for a plain name or a derivation."""
    match = None if derivation(name)[1] else _AFFIXED.fullmatch(name)
    return (match[1], match[2], match[3]) if match and (match[1] or match[3]) else None


@lru_cache(maxsize=4096)
def derivation(name: str) -> tuple[str, str | None]:
    """("Fp1", "F7") for "Fp1-F7". The second is None for a plain name."""
    match = _DERIVATION.fullmatch(name)
    return (match[1], match[2]) if match else (name, None)


@lru_cache(maxsize=4096)
def is_auxiliary(name: str) -> bool:
    """Whether the name is that of another kind of sensor, or of a fiducial."""
    return bool(_AUXILIARY.search(name)) or key(name) in FIDUCIALS


def is_doubtful(name: str) -> bool:
    """Whether nobody would miss a position for this name."""
    return bool(_DOUBTFUL.fullmatch(name))


def looks_ten_twenty(label: str) -> bool:
    """Whether the label has the form of a 10-20 name."""
    return bool(_TEN_TWENTY.fullmatch(derivation(bare(label))[0]))


def bank(name: str) -> str | None:
    """The letter of a name such as C17, which a lettered cap may hold."""
    return name[0].casefold() if re.fullmatch(r"[A-Za-z]\d+", name) else None
