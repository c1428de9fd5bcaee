from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.inputs import uploads
from calculations.inputs.catalog import dataset_named
from calculations.inputs.models import Upload
from calculations.inputs.services import LEDGER_MODES
from calculations.inputs.status import upload_status
from calculations.tariffs.catalog import catalog_of
from filings.api import idempotency, shapes
from filings.api.base import UtilityView
from filings.api.problems import refusals_about
from filings.api.queries import Body
from portal.tokens.models import Scope
from portal.utilities.access import token_scope

MODES = [str(mode) for mode in LEDGER_MODES]
NEEDS_SCOPE = (
    f"This dataset holds customer-level data. Its details need a token with the scope `{Scope.CUSTOMER_DATA}`."
)


class FilesSerializer(Body):
    file = serializers.ListField(child=serializers.FileField(), min_length=1, help_text="CSV, XLSX or zip; may repeat.")
    dataset = serializers.CharField(required=False, help_text="By default, each file's dataset is recognised.")
    mode = serializers.ChoiceField(MODES, required=False, help_text="For a ledger's months that are already held.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "mode" in attrs and "dataset" not in attrs:
            raise ValidationError({"dataset": "A mode needs its dataset."})
        return attrs


class AnswersSerializer(Body):
    answers = serializers.DictField(
        child=serializers.DictField(child=serializers.CharField(allow_blank=True, trim_whitespace=False)),
        required=False,
        help_text="By dataset, then by question id.",
    )
    modes = serializers.DictField(child=serializers.ChoiceField(MODES), required=False, help_text="By dataset.")


class ConfirmationSerializer(Body):
    revision = serializers.IntegerField(help_text="That of the preview which you checked.")


class UploadedFileSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    name = shapes.text()
    sha256 = shapes.text()
    dataset = shapes.text(allow_null=True)
    looks_like = shapes.texts("If it could not be placed. Send it again with `dataset`.")


class UploadedDatasetSerializer(serializers.Serializer):
    dataset = shapes.text()
    problems = serializers.ListField(child=serializers.DictField(), help_text="By kind, with file, row and column.")
    questions = serializers.ListField(child=serializers.DictField(), help_text="Each has `id`, `text` and `choices`.")
    needs_mode = serializers.BooleanField(help_text="These months are held already: choose `replace` or `add`.")
    mode = shapes.text()
    notes = shapes.texts()
    preview = serializers.DictField(allow_null=True, help_text="What would change, and values far from their history.")
    version = serializers.IntegerField(allow_null=True, help_text="Once saved; null if nothing changed.")


class UploadSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    status = shapes.text("`reading`, `refused`, `needs_answers`, `ready`, `saving`, `saved`, `discarded` or `stopped`.")
    revision = serializers.IntegerField()
    percent = serializers.IntegerField()
    notice = shapes.text()
    files = UploadedFileSerializer(many=True)
    datasets = UploadedDatasetSerializer(many=True)
    url = serializers.URLField()
    page = serializers.URLField(help_text="Where a person can take it over.")


@token_scope(Scope.UPLOAD)
class UploadRoute(UtilityView):
    def upload(self, pk: int) -> Upload:
        return get_object_or_404(self.utility.uploads, pk=pk)

    def withholds(self, name: str) -> bool:
        dataset = catalog_of(self.utility).datasets().get(name)
        return bool(dataset and dataset.customer_data and not self.reads_customer_data)

    def may_name_accounts(self, upload: Upload) -> bool:
        """Whether an upload's names may give away a customer's account.

        A meter's file is often named after its account. Files that are not yet recognised may be such.
        """
        names = set(upload.parts.values_list("dataset", flat=True))
        unknown = (bool(upload.unplaced) or not names) and upload.uploader != self.actor
        return any(map(self.withholds, names)) or (unknown and not self.reads_customer_data)

    def answer(self, upload: Upload, status: int = 202) -> Response:
        state = upload_status(upload)
        if self.may_name_accounts(upload):
            state["notice"] = state["notice"] and NEEDS_SCOPE
            state["files"] = [file | {"name": ""} for file in state["files"]]
        for part in state["datasets"]:
            if self.withholds(part["dataset"]):
                part.update(problems=[], questions=[], preview=None, notes=[NEEDS_SCOPE])
        page = self.request.build_absolute_uri(reverse("inputs:review", args=[self.utility.slug, upload.pk]))
        return Response(state | {"url": f"{self.root_url}uploads/{upload.pk}/", "page": page}, status=status)


class UploadsView(UploadRoute):
    parser_classes = [MultiPartParser]

    @extend_schema(
        operation_id="start_upload",
        summary="Upload files",
        parameters=[idempotency.KEY_PARAMETER],
        request=FilesSerializer,
        responses={202: UploadSerializer},
    )
    def post(self, request: Request, slug: str) -> Response:
        """Upload files.

        A worker reads the files and previews the change. Nothing is saved until the upload is confirmed.
        """
        key, asked = idempotency.key_of(request), self.body(FilesSerializer)
        with refusals_about("dataset"):
            dataset = dataset_named(self.utility, asked["dataset"]) if "dataset" in asked else None
        upload = uploads.start_upload(
            utility=self.utility,
            actor=self.actor,
            files=asked["file"],
            dataset=dataset,
            mode=asked.get("mode", ""),
            key=key,
        )
        return self.answer(upload)


class UploadView(UploadRoute):
    @extend_schema(operation_id="get_upload", summary="An upload's state and preview", responses=UploadSerializer)
    def get(self, request: Request, slug: str, pk: int) -> Response:
        """An upload and its preview. Ask again until `status` is neither `reading` nor `saving`."""
        return self.answer(self.upload(pk), 200)


class AnswersView(UploadRoute):
    @extend_schema(
        operation_id="answer_upload",
        summary="Answer an upload's questions",
        request=AnswersSerializer,
        responses={202: UploadSerializer},
    )
    def post(self, request: Request, slug: str, pk: int) -> Response:
        """Answer an upload's questions. The files are then read again, under a new revision."""
        upload, asked = self.upload(pk), self.body(AnswersSerializer)
        if any(map(self.withholds, asked.get("answers", ()))):
            raise PermissionDenied(NEEDS_SCOPE)
        return self.answer(uploads.revise_upload(upload=upload, actor=self.actor, **asked))


class ConfirmView(UploadRoute):
    @extend_schema(
        operation_id="confirm_upload",
        summary="Confirm an upload",
        request=ConfirmationSerializer,
        responses={202: UploadSerializer},
    )
    def post(self, request: Request, slug: str, pk: int) -> Response:
        """Saves all of it or none, as the work of whoever issued the token. Confirming twice does no harm."""
        upload, asked = self.upload(pk), self.body(ConfirmationSerializer)
        return self.answer(uploads.confirm_upload(upload=upload, actor=self.actor, **asked))


class DiscardView(UploadRoute):
    @extend_schema(operation_id="discard_upload", summary="Discard an upload", request=None, responses=UploadSerializer)
    def post(self, request: Request, slug: str, pk: int) -> Response:
        """Discard an upload. For one that has not been saved."""
        return self.answer(uploads.discard_upload(upload=self.upload(pk), actor=self.actor), 200)
