import re
from pathlib import Path


def test_the_examples_run_and_find_the_planted_sources(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names, links = {}, []
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, names)
        links.append(names["fu_map"].n_links)
    assert [unit.size for unit in names["fu_map"].units] == [18, 18]
    assert links[:2] == [1, 0]
    assert {path.name for path in tmp_path.iterdir()} == {"map.pdf", "methods.svg"}
