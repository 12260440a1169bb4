"""Signs and lagged cross-power in the store."""

import numpy as np

from scalpgraph.queries.graph.signs import read_signs
from scalpgraph.workflows.earlier_releases import why_lacking
from scalpgraph.workflows.inspection import complete_spectra
from scalpgraph.workflows.stored_study import StoredStudy
from tests.ingest.helpers import read
from tests.scalp_signals import as_raw, scalp_eeg

FORGET = """
MATCH (:Study {name: $study})-[:HAS_SUBJECT]->()-[:HAS_RECORDING]->()-[:HAS_PART]->(signs:Signs)
DETACH DELETE signs
"""


def test_what_is_not_stored_comes_from_the_source_or_has_a_reason(study, tmp_path):
    bands, file = {"alpha": (8, 12)}, tmp_path / "a_raw.fif"
    as_raw(scalp_eeg(0)).save(file, verbose="error")
    study.ingest(file, subject="a", bands=bands, clean="none")
    recordings, fresh = study.select(), read(file, bands=bands)

    def assert_stored():
        [lagged] = StoredStudy(study.name).lagged_power_of(recordings, "alpha")
        np.testing.assert_allclose(lagged, fresh.lagged_power["alpha"], rtol=1e-6)
        [signs] = StoredStudy(study.name).signs_of(recordings)
        np.testing.assert_allclose(signs.coherency, fresh.signs.coherency, rtol=1e-6)
        assert signs.position_fit == fresh.signs.position_fit

    def forget():
        study.store.change(study.name, lambda tx: tx.run(FORGET, study=study.name))
        assert read_signs(study.store, [recordings[0].sgid], whole=False) == {}

    assert_stored()
    assert list(StoredStudy(study.name).lagged_power_of(recordings, "theta")) == [None]
    assert why_lacking(recordings[0], "theta") == "band theta was not ingested"
    forget()
    assert_stored()

    forget()
    (tmp_path / "moved").mkdir()
    file.rename(tmp_path / "moved" / file.name)
    assert list(StoredStudy(study.name).lagged_power_of(recordings, "alpha")) == [None]
    assert "inspect --source" in why_lacking(recordings[0], "alpha")
    complete_spectra(StoredStudy(study.name), study.select(), tmp_path / "moved")
    assert_stored()
