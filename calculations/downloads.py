from collections.abc import Iterable, Sequence

from django.http import FileResponse, HttpRequest

from calculations.reading.writing import rows_to_csv, rows_to_xlsx
from portal.files.responses import download


def download_rows(
    request: HttpRequest, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]
) -> FileResponse:
    """A workbook if `?format=xlsx` asks for one, or else CSV."""
    if request.GET.get("format") == "xlsx":
        return download(rows_to_xlsx(header, rows, sheet=name), name=f"{name}.xlsx")
    return download(rows_to_csv(header, rows), name=f"{name}.csv")
