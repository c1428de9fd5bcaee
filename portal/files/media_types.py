"""The types of the tables that Rateleaf writes. A machine's own list may lack them, or give Excel's for CSV."""

MEDIA_TYPES = {
    "csv": "text/csv",
    "txt": "text/plain",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
