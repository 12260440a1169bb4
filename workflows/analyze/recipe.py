"""recipe.toml: every setting, version and input hash of an analysis, from which it is repeated."""

import os
import platform
import re
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from importlib.metadata import version
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Any

from scalpgraph import __version__
from scalpgraph.errors import ScalpgraphError, listing, require_choice, warn
from scalpgraph.ingest.tables.columns import column_named
from scalpgraph.options import Option, nearest, options_of, plain
from scalpgraph.question import TEST_OPTIONS, Question
from scalpgraph.recording import Attributes, Recording, RecordingId
from scalpgraph.results.analysis import Analysis
from scalpgraph.settings import IngestSettings, check_count
from scalpgraph.workflows.earlier_releases import as_asked_today

FORMAT = 2

_PARTS = {"format": int, "study": str, "recordings": list} | dict.fromkeys(
    ("versions", "ingest", "analysis", "left_out", "subjects"), dict
)
_IDENTITY = ("subject", "condition", "session", "run")
_EXAMPLES = {str: "text in quotation marks", int: "a whole number", dict: "a table", list: "a list"}
_BACKSLASHES = (
    "Between double quotation marks, a backslash starts a special character. Write a path with "
    'forward slashes, as in "C:/data/a.edf".'
)
_LIBRARIES = (
    *("mne", "mne-icalabel", "numba", "numpy", "onnxruntime", "pandas", "pyprep"),
    *("python-picard", "scipy", "shapely"),
)
_OPENING = """\
# Repeat this analysis with: scalpgraph analyze recipe.toml -o FOLDER
# Paths count from this file. If the recordings have moved, name their folder after the recipe.

"""


@dataclass(frozen=True)
class Ingredient:
    """One recording: where its signal lay, the hash of that, and how it was read."""

    id: RecordingId
    file: str | None
    sha256: str
    settings: IngestSettings

    @classmethod
    def of(cls, recording: Recording) -> "Ingredient":
        return cls(recording.id, recording.source, recording.sha256, recording.settings)

    def with_paths(self, change: Callable[[str], str]) -> "Ingredient":
        """The same with each path changed: that of its file, and that of a file of positions."""
        settings = self.settings
        # A template has a name, and no folder.
        if settings.montage and PureWindowsPath(settings.montage).name != settings.montage:
            settings = replace(settings, montage=change(settings.montage))
        return replace(self, file=self.file and change(self.file), settings=settings)


def installed_versions() -> dict[str, str]:
    """Those of all that the numbers depend on."""
    own = {"scalpgraph": __version__, "python": platform.python_version()}
    return own | {name: version(name) for name in _LIBRARIES}


@dataclass(frozen=True)
class Recipe:
    """An analysis, as it is written down.

    Attributes:
        study: The study's name.
        question: What was asked.
        ingredients: The recordings.
        subjects: Each subject's values in the columns that the question uses, and in no others.
        left_out: Each input that was not used, and why.
        reasons: Why subjects and recordings were excluded, where that was said.
        n_segments: How many segments of each recording were compared. Format 1 lacks it.
    """

    study: str
    question: Question
    ingredients: Sequence[Ingredient]
    subjects: Mapping[str, Attributes]
    left_out: Mapping[str, str]
    versions: Mapping[str, str] = field(default_factory=installed_versions)
    reasons: Mapping[str, str] = field(default_factory=dict)
    n_segments: int | None = None

    @classmethod
    def of(cls, study: str, recordings: Sequence[Recording], analysis: Analysis) -> "Recipe":
        """Return the recipe of an analysis that had these recordings to choose from."""
        question = analysis.comparison.asked
        # Without a column that confounds the groups, the recipe would give another answer.
        confounds = analysis.check.confounding_columns if analysis.check else ()
        used = {*question.columns, *question.where, *confounds}
        subjects = {
            r.id.subject: {name: value for name, value in r.attributes.items() if name in used}
            for r in recordings
            if not used.isdisjoint(r.attributes)
        }
        ingredients = [Ingredient.of(recording) for recording in recordings]
        reasons = {name: reason for name, reason in analysis.excluded.items() if reason}
        n_segments = min(recording.n_segments for recording in analysis.recordings)
        return cls(
            study,
            question,
            ingredients,
            subjects,
            analysis.left_out,
            reasons=reasons,
            n_segments=n_segments,
        )

    def text(self, folder: Path) -> str:
        """The contents of the file that is to lie in `folder`."""
        import tomli_w

        ingredients = [one.with_paths(partial(_relative, folder)) for one in self.ingredients]
        usual = ingredients[0].settings
        recordings = [
            asdict(one.id)
            | {"file": one.file, "sha256": one.sha256}
            | {"ingest": None if one.settings == usual else asdict(one.settings)}
            for one in ingredients
        ]
        content = {"format": FORMAT, "study": self.study, "n_segments": self.n_segments}
        content |= {"versions": self.versions}
        content |= {"ingest": asdict(usual), "analysis": self.question.keywords}
        content |= {"left_out": self.left_out}
        content |= {"reasons": self.reasons} if self.reasons else {}
        content |= {"subjects": self.subjects, "recordings": recordings}
        return _OPENING + tomli_w.dumps(plain(content))

    @classmethod
    def read(cls, path: Path) -> "Recipe":
        """Read the file, and check every key and value in it."""
        content = _parsed(path)
        try:
            if lacking := [key for key in _PARTS if key not in content]:
                raise ScalpgraphError(
                    f"It is not a recipe, since it lacks {lacking[0]!r}. Give the recipe.toml that "
                    "an analysis wrote."
                )
            if isinstance(content["format"], int) and content["format"] > FORMAT:
                raise ScalpgraphError("It is from a later scalpgraph. Upgrade to repeat it.")
            _check_table("the recipe", content, _PARTS | {"reasons": dict, "n_segments": int})
            check_count("n_segments", content.setdefault("n_segments", None), 2)
            _check_table("[reasons]", content.setdefault("reasons", {}), {}, others=str)
            for subject, columns in content["subjects"].items():
                _check_table(f"[subjects.{subject}]", columns, {}, others=str | int | float)
            if content["format"] == 1:
                content["analysis"] = as_asked_today(content["analysis"])
            question = _question(content["analysis"], content["subjects"])
            ingredients = [_ingredient(row, content["ingest"]) for row in content["recordings"]]
            if not ingredients or len({one.id for one in ingredients}) < len(ingredients):
                raise ScalpgraphError("List each recording once under [[recordings]].")
        except ScalpgraphError as error:
            raise ScalpgraphError(f"{path}: {error.args[0]}") from error
        ingredients = [one.with_paths(partial(_absolute, path.parent)) for one in ingredients]
        parts = (
            content[key] for key in ("subjects", "left_out", "versions", "reasons", "n_segments")
        )
        return cls(content["study"], question, ingredients, *parts)

    def other_versions(self) -> str | None:
        """A warning, if the numbers were made with other versions than are installed."""
        now = installed_versions()
        other = [f"{k} {v} (now {now[k]})" for k, v in self.versions.items() if now.get(k, v) != v]
        return (
            f"The recipe was made with {listing(other)}, so numbers can differ." if other else None
        )


def is_recipe(given: object) -> bool:
    """Whether an input of `analyze` names a recipe."""
    return isinstance(given, str | PathLike) and Path(given).suffix.lower() == ".toml"


def _relative(folder: Path, path: str) -> str:
    """`path` as seen from `folder`, which does not give away the folders above both.

    Only the file's name is left if the way would lead into the user's home, or to another drive.
    """
    start, home = folder.resolve(), Path.home().resolve()
    target = Path(path).parent.resolve() / Path(path).name
    enters_home = target.is_relative_to(home) and not start.is_relative_to(home)
    if enters_home or not Path(path).is_absolute() or target.anchor != start.anchor:
        return f"./{PureWindowsPath(path).name}"
    way = Path(os.path.relpath(target, start)).as_posix()
    return way if "/" in way else f"./{way}"


def _absolute(folder: Path, path: str) -> str:
    if PureWindowsPath(path).anchor:  # It knows the roots of every system.
        return path
    return os.path.normpath(folder.resolve() / path)


def _parsed(path: Path) -> dict[str, Any]:
    from scalpgraph.ingest.text import decode

    try:
        text, guess = decode(path.read_bytes())
        content = tomllib.loads(text)
    except OSError as error:
        raise ScalpgraphError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except tomllib.TOMLDecodeError as error:
        number = re.search(r"line (\d+)", str(error))
        slashed = number and "\\" in text.split("\n")[int(number[1]) - 1]
        remedy = _BACKSLASHES if slashed else "Give the recipe.toml that an analysis wrote."
        raise ScalpgraphError(f"{path} is not a recipe ({error}). {remedy}") from error
    if guess:
        warn(f"{path.name}: {guess}")
    return content


def _check_table(where: str, table: Any, kinds: Mapping[str, Any], others: Any = None) -> None:
    """Refuse a key that is not among `kinds`, unless there may be `others`; and a wrong type."""
    if not isinstance(table, dict):
        raise ScalpgraphError(f"{where} is {table!r}. Give keys and values under such a heading.")
    for key, value in table.items():
        if (kind := kinds.get(key, others)) is None:
            meant = nearest(key, kinds)
            remedy = f"Did you mean {meant!r}?" if meant else f"Choose from: {listing(kinds, 40)}."
            raise ScalpgraphError(f"There is no key {key!r} in {where}. {remedy}")
        if isinstance(kind, Option):
            kind.check(value)
        elif not isinstance(value, kind):
            example = _EXAMPLES.get(kind, "one text or number")
            raise ScalpgraphError(f"{key} in {where} is {value!r}. Give {example}.")
        if key in ("file", "montage") and re.search(r"[\b\t\n\f\r\x1b]", str(value)):
            raise ScalpgraphError(f"The path {value!r} cannot be meant. {_BACKSLASHES}")


def _question(asked: dict[str, Any], subjects: Mapping[str, Attributes]) -> Question:
    columns = [*_IDENTITY, *sorted({name for own in subjects.values() for name in own})]
    choosing = dict.fromkeys(columns, str | int | float | list)
    _check_table("[analysis]", asked, choosing | options_of(*TEST_OPTIONS))
    question = Question.of(asked)
    for name in filter(None, [question.by, question.predictor, *question.covariates]):
        require_choice("column", column_named(name, columns), columns)
    return question


def _ingredient(row: Any, usual: dict[str, Any]) -> Ingredient:
    kinds = dict.fromkeys((*_IDENTITY, "file", "sha256"), str)
    _check_table("[[recordings]]", row, kinds | {"ingest": dict})
    if lacking := [key for key in ("subject", "sha256") if key not in row]:
        raise ScalpgraphError(f"A recording lacks its {lacking[0]}. Take it from the original.")
    settings = row.get("ingest", usual)
    _check_table("[ingest]", settings, options_of(IngestSettings))
    identity = RecordingId(row["subject"], *map(row.get, _IDENTITY[1:]))
    return Ingredient(identity, row.get("file"), row["sha256"], IngestSettings(**settings))
