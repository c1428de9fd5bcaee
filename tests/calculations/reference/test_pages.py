import pytest

from calculations import mechanisms
from calculations.reference.library import LIBRARY_PAGE, library_page
from calculations.reference.pages import FOLDER, pages


def test_the_pages_are_current():
    written = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
    assert written == pages(), "Run: python -m calculations.reference"
    assert LIBRARY_PAGE.read_text(encoding="utf-8") == library_page(), "Run: python -m calculations.reference"


@pytest.mark.parametrize("mechanism", mechanisms.every(), ids=mechanisms.names())
def test_a_page_leaves_out_nothing_that_is_declared(mechanism):
    text = pages()[f"{mechanism.name}.md"]
    columns = [column for dataset in mechanism.datasets for column in dataset.columns]
    for part in [*mechanism.figures, *mechanism.datasets, *columns, *mechanism.all_parameters]:
        assert f"`{part.name}" in text
    assert all(assumption.text in text for assumption in mechanism.all_assumptions)
    assert not mechanism.filing.filed or "| In force | From " in text
