"""The worker's second job: save every dataset of a confirmed upload, or none."""

from django.db import transaction

from calculations.inputs.answers import remember
from calculations.inputs.models import Upload
from calculations.inputs.previewing import awaiting, plan_of
from calculations.inputs.saving import commit, stage
from calculations.inputs.uploads import queue
from calculations.reading.progress import Progress, share_of
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility

OVERTAKEN = (
    "Nothing was saved, because someone changed the same months after this upload was previewed. "
    "This preview is against what is held now: check it and confirm again."
)


def save_upload(*, upload_id: int, revision: int, progress: Progress) -> None:
    if not (upload := awaiting(upload_id, revision, Upload.State.SAVING)):
        return
    actor = upload.confirmer
    assert actor
    plans = {part: plan_of(part) for part in upload.parts.all()}
    changing = [(part, plan) for part, plan in plans.items() if plan.change.partitions]
    as_previewed = all(plan.basis == part.preview["basis"] for part, plan in plans.items())
    staged = {
        part: stage(plan, share_of(progress, done / len(changing), (done + 1) / len(changing)))
        for done, (part, plan) in enumerate(changing if as_previewed else [])
    }
    with transaction.atomic():
        lock_utility(upload.utility)
        if not awaiting(upload_id, revision, Upload.State.SAVING):
            return
        require_role(utility=upload.utility, actor=actor, roles=PREPARERS)
        if not (as_previewed and all(plan.is_current() for plan in plans.values())):
            upload.revision, upload.notice, upload.confirmer = revision + 1, OVERTAKEN, None
            queue(upload, actor, Upload.State.READING)
            return
        for part in plans:
            remember(part)
        for part, slices in staged.items():
            part.version = commit(
                slices,
                actor=actor,
                authors=upload.authors.all(),
                files=upload.files_of(part.dataset),
                notes=part.notes,
                answers=part.answers_used,
            )
            part.save(update_fields=["version"])
        upload.state = Upload.State.SAVED
        upload.save(update_fields=["state"])
