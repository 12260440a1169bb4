"""An analysis as a folder: the report, the recipe, and each figure and table as a file."""

from pathlib import Path
from tempfile import TemporaryFile

from scalpgraph.console import announce, progress
from scalpgraph.errors import ScalpgraphError, cannot_write, warn
from scalpgraph.memory import release_memory
from scalpgraph.queries.graph.results import now
from scalpgraph.report.page import Plate
from scalpgraph.report.tables import write_file, write_table
from scalpgraph.results.analysis import Analysis
from scalpgraph.workflows.analyze.exchange import exchanging, require_ours
from scalpgraph.workflows.analyze.recipe import Recipe
from scalpgraph.workflows.parallel import Workers, run_tasks

RECIPE, REPORT = "recipe.toml", "report.html"

# Every analysis writes these, so that they can be refused before the work.
_USUAL = (REPORT, RECIPE, "tables/findings.csv", "tables/values.csv", "tables/recordings.csv")


def check_folder(output: str | Path | None) -> Path | None:
    """Make the folder, and refuse before the work one that cannot take the result."""
    if output is None:
        return None
    folder = Path(output).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
        require_ours(folder, _USUAL)
    except OSError as error:
        raise cannot_write(folder, error) from error
    return folder


def write_folder(
    folder: Path, analysis: Analysis, recipe: Recipe, simulated: bool, jobs: int | None = None
) -> None:
    """Write all of it, in place of what an earlier analysis wrote there. `jobs` processes draw."""
    with exchanging(folder) as draft:
        write_file(draft / RECIPE, recipe.text(folder).encode())
        _write(draft, analysis, simulated, jobs)


def _write(folder: Path, analysis: Analysis, simulated: bool, jobs: int | None) -> None:
    from scalpgraph.report.contents import analysis_page

    tables = analysis.tables
    page = analysis_page(analysis, simulated, now()[:10], tables)
    plates = page.plates
    for name, table in tables.items():
        write_table(table, folder / "tables" / f"{name}.csv")
    heard = []
    release_memory()
    announce("Drawing")
    drawn = run_tasks(Plate.files, plates, len(plates), Workers(jobs))
    for number, (plate, done) in enumerate(progress(drawn, "Figures", len(plates)), 1):
        if isinstance(done, ScalpgraphError):
            raise done
        plate.picture, files, remarks = done
        for suffix, contents in files.items():
            write_file(folder / f"figures/{number:02}_{plate.name}.{suffix}", contents)
        heard += remarks
    write_file(folder / REPORT, page.html().encode())
    for remark in dict.fromkeys(heard):
        warn(remark)
