"""A result as one text, from which it is loaded again with its answer, tables and figures.

The text is JSON with the fields of the result's dataclass. Tables are Parquet and arrays are NPY,
both in Base64. Nothing in it can run code. A field that is renamed needs a migration.
"""

import json
from base64 import b64decode, b64encode
from functools import cache
from io import BytesIO
from typing import Any, get_origin

import numpy as np
import pandas as pd
from cattrs import Converter

from scalpgraph.options import plain
from scalpgraph.question import Question
from scalpgraph.results.contrast import GroupComparison
from scalpgraph.results.result import Result
from scalpgraph.results.similarity import MethodComparison, SubjectComparison
from scalpgraph.results.subjects import Repeats, SingleCase
from scalpgraph.settings import UnitSettings

# By the label of their node.
_CLASSES: dict[str, type[Result]] = {
    "GroupComparison": GroupComparison,
    "MethodComparison": MethodComparison,
    "Repeats": Repeats,
    "SingleCase": SingleCase,
    "SubjectComparison": SubjectComparison,
}


def pack(result: Result) -> str:
    """Return the text of a result."""
    return json.dumps(_converter().unstructure(result), default=plain)


def unpack(label: str, text: str) -> Result:
    """Return the result that a node with this label holds as `text`."""
    return _converter().structure(json.loads(text), _CLASSES[label])


@cache
def _converter() -> Converter:
    converter = Converter()
    converter.register_unstructure_hook(pd.DataFrame, _pack_table)
    converter.register_structure_hook(pd.DataFrame, _unpack_table)
    converter.register_unstructure_hook_func(_is_array, _pack_array)
    converter.register_structure_hook_func(_is_array, _unpack_array)
    converter.register_unstructure_hook(Question, lambda question: question.keywords)
    converter.register_structure_hook(Question, lambda keywords, _: Question.of(keywords))
    converter.register_unstructure_hook(UnitSettings, _pack_rule)
    converter.register_structure_hook(UnitSettings, lambda keywords, _: UnitSettings(**keywords))
    return converter


def _is_array(annotation: Any) -> bool:
    origin = get_origin(annotation)
    return get_origin(getattr(origin, "__value__", annotation)) is np.ndarray


def _pack_rule(rule: UnitSettings) -> dict[str, Any]:
    return rule.keywords | {"shared_threshold": rule.shared_threshold}


def _pack_table(table: pd.DataFrame) -> str:
    return b64encode(table.to_parquet(compression="zstd")).decode()


def _unpack_table(text: str, _: Any) -> pd.DataFrame:
    return pd.read_parquet(BytesIO(b64decode(text)))


def _pack_array(array: Any) -> str:
    buffer = BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return b64encode(buffer.getvalue()).decode()


def _unpack_array(text: str, _: Any) -> Any:
    return np.load(BytesIO(b64decode(text)), allow_pickle=False)
