"""Adds to each operation what the base views do: its parameters, token, errors, files and ETag."""

from typing import Any

from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter

from filings.api.formats import TableRenderer
from filings.api.problems import ProblemSerializer

ERRORS = {
    "400": "A parameter is wrong, missing or not understood. `errors` names each.",
    "401": "No token, or one that is unknown, expired or revoked.",
    "403": "The token lacks the scope.",
    "404": "The token belongs to another utility, or there is no such record.",
    "406": "None of the accepted media types is offered.",
    "409": "The portal refuses this as things stand. `detail` says why.",
    "429": "Too many requests. `Retry-After` gives the seconds to wait.",
}
ERRORS_OF_A_BODY = {"415": "The body's media type is not the one described."}
BINARY = {"schema": {"type": "string", "format": "binary"}}


class RouteSchema(AutoSchema):
    view: Any  # a UtilityView, which cannot be imported while the framework is still reading its settings

    def get_override_parameters(self) -> list[Any]:
        slug = OpenApiParameter("slug", OpenApiTypes.STR, OpenApiParameter.PATH, description="The token's utility.")
        query = [self.view.query] if self.method == "GET" and self.view.query().fields else []
        return [slug, *super().get_override_parameters(), *query]

    def get_auth(self) -> list[Any]:
        return [{"token": []}]

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation is None:
            return None
        scope = self.view.access_rule.scope_for(self.method)
        operation["description"] = f"{operation.get('description', '')}\n\nNeeds the scope `{scope}`.".strip()
        responses = operation["responses"]
        for renderer in self.view.renderer_classes:
            if issubclass(renderer, TableRenderer):
                responses["200"]["content"][renderer.media_type] = BINARY
        if self.method == "GET":
            responses["304"] = {"description": "Unchanged since the ETag given in `If-None-Match`."}
        problem = {"application/problem+json": {"schema": self.resolve_serializer(ProblemSerializer, "response").ref}}
        for status, cause in (ERRORS | (ERRORS_OF_A_BODY if self.method == "POST" else {})).items():
            responses.setdefault(status, {"description": cause, "content": problem})
        return operation
