import io
import mimetypes
from typing import IO

from django.http import FileResponse

from portal.files.media_types import MEDIA_TYPES
from portal.files.models import StoredFile
from portal.files.names import plain_name


def download(
    content: StoredFile | bytes | IO[bytes], *, name: str = "", content_type: str = "", inline: bool = False
) -> FileResponse:
    """Send a file. Only a PDF is ever shown `inline`, since anything else could carry a script."""
    if isinstance(content, StoredFile):
        name, content = name or content.name, content.open()
    elif isinstance(content, bytes):
        content = io.BytesIO(content)
    name = plain_name(name)
    content_type = content_type or _media_type(name)
    shown = inline and content_type == "application/pdf"
    response = FileResponse(content, as_attachment=not shown, filename=name, content_type=content_type)
    response["X-Content-Type-Options"] = "nosniff"
    response["Cache-Control"] = "private, no-store"
    return response


def _media_type(name: str) -> str:
    return MEDIA_TYPES.get(name.rpartition(".")[2]) or mimetypes.guess_type(name)[0] or "application/octet-stream"
