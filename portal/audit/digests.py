import hashlib
import json


def digest_of(data: object) -> str:
    """A checksum of plain data, whatever order its keys come back in."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()
