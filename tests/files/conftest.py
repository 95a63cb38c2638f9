import openpyxl
import pytest


@pytest.fixture
def save(tmp_path):
    """Write text, bytes or the rows of a workbook to a file."""

    def save(content, name="sales.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, list | dict):
            book = openpyxl.Workbook()
            book.remove(book.active)
            for title, rows in (content if isinstance(content, dict) else {"Data": content}).items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(row)
            book.save(path := path.with_suffix(".xlsx"))
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
