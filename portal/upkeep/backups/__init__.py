"""Backups: one zip holding a manifest, every table as JSON lines, and every stored file under its checksum."""

FORMAT_VERSION = 1
MANIFEST = "rateleaf-backup.json"
SECRET_KEY_MEMBER = "secret-key"


def table_member(table: str) -> str:
    return f"tables/{table}.jsonl"


def file_member(sha256: str) -> str:
    return f"files/{sha256}"
