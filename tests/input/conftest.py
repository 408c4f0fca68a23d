import pytest
from openpyxl import Workbook

import gdpnet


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
        book = Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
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
