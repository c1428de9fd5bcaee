"""The steps of an upload, for the pages and the API alike. A worker does the reading and the saving."""

from collections.abc import Collection, Mapping, Sequence

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from calculations.engine.datasets import Dataset
from calculations.inputs import doubts
from calculations.inputs.answers import to_keep
from calculations.inputs.catalog import dataset_named
from calculations.inputs.models import Mode, Part, Slice, Upload
from calculations.inputs.services import check_mode
from calculations.reading import Source
from portal.audit.digests import digest_of
from portal.audit.services import record
from portal.files.models import StoredFile
from portal.files.services import store
from portal.jobs import enqueue
from portal.refusal import Refusal
from portal.utilities.access import PREPARERS, require_role
from portal.utilities.locking import lock_utility
from portal.utilities.models import User, Utility

READ, SAVE = "inputs.read", "inputs.save"
LONGEST_KEY = 200

Files = Sequence[Source | UploadedFile]


def start_upload(
    *,
    utility: Utility,
    actor: User,
    files: Files,
    dataset: Dataset | None = None,
    mode: str = "",
    answers: Mapping[str, str] | None = None,
    key: str = "",
    return_to: str = "",
    attended: bool = False,
    corrects: Slice | None = None,
) -> Upload:
    """Store files and have them previewed. With no `dataset`, each file's own is recognised.

    The same `key` and request give the first upload again. `corrects` is the slice of which the files are an edit.
    """
    require_role(utility=utility, actor=actor, roles=PREPARERS)
    name = dataset_named(utility, dataset.name).name if dataset else ""
    if not files:
        raise Refusal("Choose at least one file.")
    if (mode or answers) and not dataset:
        raise Refusal("A mode or answers can be given only together with a dataset.")
    if len(key) > LONGEST_KEY or not key.isprintable():
        raise Refusal(f"An idempotency key must be plain text of at most {LONGEST_KEY} characters.")
    stored = _store(files)
    digest = digest_of([name, mode, answers or {}, sorted(file.sha256 for file in stored)])
    with transaction.atomic():
        lock_utility(utility)
        if key and (first := Upload.objects.filter(utility=utility, key=key).first()):
            if first.request_digest != digest:
                raise Refusal("That idempotency key has already been used for another upload.")
            return first
        upload = Upload.objects.create(
            utility=utility,
            uploader=actor,
            dataset=name,
            key=key,
            request_digest=digest,
            return_to=return_to,
            attended=attended,
        )
        _attach(upload, actor, stored)
        if dataset:
            _settle(Part.objects.create(upload=upload, dataset=name, corrects=corrects), answers or {}, mode)
        queue(upload, actor, Upload.State.READING)
    return upload


def revise_upload(
    *,
    upload: Upload,
    actor: User,
    answers: Mapping[str, Mapping[str, str]] | None = None,
    modes: Mapping[str, str] | None = None,
    placed: Mapping[int, str] | None = None,
    ask_again: Collection[str] = (),
    files: Files = (),
    instead_of: Collection[int] = (),
) -> Upload:
    """Change an upload and have it previewed again. `answers` and `modes` go by dataset name.

    `placed` gives a file's dataset by its id; an empty name leaves the file out. `files` take the place of
    those whose ids are in `instead_of`, whatever their names.
    """
    require_role(utility=upload.utility, actor=actor, roles=PREPARERS)
    answers, modes, stored = answers or {}, modes or {}, _store(files)
    with transaction.atomic():
        upload = _locked(upload, actor)
        if upload.state not in (Upload.State.READING, Upload.State.REVIEW):
            raise Refusal(f"This upload is {upload.get_state_display().lower()}, so it can no longer be changed.")
        parts = {part.dataset: part for part in upload.parts.all()}
        for name in {*answers, *modes, *ask_again}:
            if name not in parts:
                raise Refusal(f"This upload holds nothing for {name!r}.")
            if name in ask_again:
                parts[name].answers.update(dict.fromkeys(parts[name].answers_used))
                parts[name].decisions = {}
            _settle(parts[name], answers.get(name, {}), modes.get(name, ""))
        for file_id, name in (placed or {}).items():
            if not upload.files.filter(pk=file_id).exists():
                raise Refusal("That file is not part of this upload.")
            upload.placed[str(file_id)] = name and dataset_named(upload.utility, name).name
        if stored:
            upload.parts.update(decisions={})
            _stand_in(upload, stored, instead_of)
        _attach(upload, actor, stored)
        upload.revision, upload.notice = upload.revision + 1, ""
        queue(upload, actor, Upload.State.READING)
    return upload


@transaction.atomic
def confirm_upload(*, upload: Upload, actor: User, revision: int) -> Upload:
    """Have a previewed upload saved.

    `revision` is that of the preview which the actor saw. Confirming twice does no harm.
    """
    upload = _locked(upload, actor)
    if upload.state == Upload.State.DISCARDED:
        raise Refusal("This upload was discarded, so nothing was saved.")
    if revision != upload.revision:
        raise Refusal("The preview has changed since you opened it. Check it again before you confirm.")
    if upload.state in (Upload.State.SAVING, Upload.State.SAVED):
        return upload
    if not upload.ready:
        raise Refusal("This upload cannot be confirmed until it has been read without errors or open questions.")
    upload.confirmer, upload.notice = actor, ""
    upload.authors.add(actor)
    queue(upload, actor, Upload.State.SAVING)
    return upload


@transaction.atomic
def discard_upload(*, upload: Upload, actor: User) -> Upload:
    upload = _locked(upload, actor)
    if upload.state == Upload.State.SAVED:
        raise Refusal("This upload has already been saved. It can be taken back on its page.")
    if upload.state != Upload.State.DISCARDED:
        upload.state, upload.notice = Upload.State.DISCARDED, ""
        upload.save()
        summary = f"Discarded upload {upload.pk}"
        record(utility=upload.utility, actor=actor, action="upload.discarded", subject=upload, summary=summary)
    return upload


def queue(upload: Upload, actor: User, state: Upload.State) -> None:
    kind, verb = (READ, "Reading") if state == Upload.State.READING else (SAVE, "Saving")
    names = [file.name for file in upload.files.all() if upload.placed.get(str(file.pk)) != ""]
    upload.state = state
    upload.job = enqueue(
        kind=kind,
        utility=upload.utility,
        actor=actor,
        title=f"{verb} {names[0] if len(names) == 1 else f'{len(names)} files'}",
        arguments={"upload": upload.pk, "revision": upload.revision},
    )
    upload.save()


def _locked(upload: Upload, actor: User) -> Upload:
    lock_utility(upload.utility)
    require_role(utility=upload.utility, actor=actor, roles=PREPARERS)
    return Upload.objects.select_related("utility").get(pk=upload.pk)


def _store(files: Files) -> list[StoredFile]:
    return [store(name=file.name or "", content=file.content if isinstance(file, Source) else file) for file in files]


def _stand_in(upload: Upload, files: Sequence[StoredFile], instead_of: Collection[int]) -> None:
    """Leave the mended files' forerunners out. One file that stands in for one other holds the same dataset."""
    names = {file.name for file in upload.files.all()}
    replaced = list(upload.files.filter(pk__in=instead_of))
    one_for_one = len(replaced) == len(files) == 1 and files[0].name not in names - {replaced[0].name}
    if one_for_one and (dataset := upload.placed.get(str(replaced[0].pk))):
        upload.placed[str(files[0].pk)] = dataset
    upload.placed.update({str(file.pk): "" for file in replaced})


def broken_files(upload: Upload) -> list[StoredFile]:
    """The files in which the reader found problems."""
    broken = []
    for part in (part for part in upload.parts.all() if part.problems):
        places = {problem["file"] for group in part.problems for problem in group["problems"]}
        files = upload.files_of(part.dataset)
        broken += [file for file in files if any(place.startswith(file.name) for place in places)] or files
    return broken


def _attach(upload: Upload, actor: User, files: Sequence[StoredFile]) -> None:
    """Add files to an upload.

    A file takes the place of an earlier one with its name or its bytes. Copies sent together count once.
    """
    upload.authors.add(actor)
    files = list({file.sha256: file for file in reversed(files)}.values())[::-1]
    if not files:
        return
    names, checksums = {file.name for file in files}, {file.sha256 for file in files}
    superseded = [file for file in upload.files.all() if file.name in names or file.sha256 in checksums]
    upload.files.remove(*superseded)
    upload.files.add(*files)
    if upload.dataset:
        upload.placed.update({str(file.pk): upload.dataset for file in files})
    record(
        utility=upload.utility,
        actor=actor,
        action="upload.received",
        subject=upload,
        summary=f"Uploaded {files[0].name}" + (f" and {len(files) - 1:,} more" if len(files) > 1 else ""),
        details={"files": [[file.name, file.sha256] for file in files]},
    )


def _settle(part: Part, answers: Mapping[str, str], mode: str) -> None:
    if mode:
        check_mode(mode)
        part.mode = mode
        part.decisions.pop(doubts.REPEATS, None)
    decided = {name: answer for name, answer in answers.items() if name.startswith(doubts.PREFIX)}
    # An empty answer has the doubt raised again. Any other is refused here unless it is among the choices.
    to_keep({name: answer for name, answer in decided.items() if answer}, part.preview.get("doubts", []))
    part.decisions.update(decided)
    if decided.get(doubts.REPEATS) == Mode.REPLACE:
        part.mode = Mode.REPLACE
    part.answers.update(to_keep({name: answers[name] for name in answers if name not in decided}, part.questions))
    part.save()
