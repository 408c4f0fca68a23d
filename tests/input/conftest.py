import pytest

import gdpnet
from tests.support import workbook_of


@pytest.fixture
def folder(tmp_path):
    """Writes CSV tables, given as text or bytes by their names, and returns their folder."""

    def write(**tables):
        (tmp_path / "plant").mkdir(exist_ok=True)
        for name, text in tables.items():
            (tmp_path / "plant" / f"{name}.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / "plant"

    return write


@pytest.fixture
def workbook(tmp_path):
    """Writes sheets, given as rows by their titles. `edit` may then change the openpyxl workbook."""

    def write(edit=None, **sheets):
        book = workbook_of(sheets)
        if edit:
            edit(book)
        book.save(tmp_path / "plant.xlsx")
        return tmp_path / "plant.xlsx"

    return write


@pytest.fixture
def refusal(tmp_path):
    """What loading says against a case, with paths relative to the test's folder."""

    def message(source):
        with pytest.raises(gdpnet.CaseError) as caught:
            gdpnet.load(source)
        return str(caught.value).replace(f"{tmp_path}/", "")

    return message
