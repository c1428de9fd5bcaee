"""Where an upload stands, as plain data for a program."""

from typing import Any

from calculations.inputs.models import Part, Upload

_PREVIEWED = ("covers", "summary", "counts", "flags", "partitions", "reconciliation")


def status_word(upload: Upload) -> str:
    """reading, refused, needs_answers, ready, saving, saved, discarded, or stopped (its job needs a retry)."""
    if upload.working and upload.job and upload.job.has_failed:
        return "stopped"
    if upload.state != Upload.State.REVIEW:
        return str(upload.state)
    if upload.ready:
        return "ready"
    parts = upload.parts.all()
    return "refused" if any(part.problems for part in parts) or not (parts or upload.unplaced) else "needs_answers"


def upload_status(upload: Upload) -> dict[str, Any]:
    upload = Upload.objects.select_related("job").prefetch_related("parts__version", "files").get(pk=upload.pk)
    job = upload.job if upload.working else None
    return {
        "id": upload.pk,
        "status": status_word(upload),
        "revision": upload.revision,
        "percent": job.percent if job else 100,
        "notice": (job and job.cause) or upload.notice,
        "files": [
            {
                "id": file.pk,
                "name": file.name,
                "sha256": file.sha256,
                "dataset": upload.placed.get(str(file.pk)),
                "looks_like": upload.unplaced.get(str(file.pk), []),
            }
            for file in upload.files.all()
        ],
        "datasets": [] if upload.state == Upload.State.READING else list(map(_part_status, upload.parts.all())),
    }


def _part_status(part: Part) -> dict[str, Any]:
    return {
        "dataset": part.dataset,
        "problems": part.problems,
        "questions": part.open_questions,
        "needs_mode": part.needs_mode,
        "mode": part.mode,
        "notes": part.notes,
        "preview": {name: part.preview.get(name) for name in _PREVIEWED} if part.preview else None,
        "version": part.version.number if part.version else None,
    }
