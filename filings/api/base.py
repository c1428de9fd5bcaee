"""What every route shares: the token's utility, checked parameters, limits, ETags, tables and pages."""

import hashlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from django.http import HttpResponseBase, HttpResponseNotModified
from django.urls import URLPattern, path
from django.utils.http import parse_etags
from rest_framework.exceptions import ValidationError
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from filings.api.formats import CsvRenderer, TableRenderer, XlsxRenderer
from filings.api.limits import TokenLimit
from filings.api.queries import PAGE_SIZE, Body, Query, read_query
from portal.tokens.models import ApiToken, Scope
from portal.utilities.access import token_scope
from portal.utilities.models import User, Utility

ROOT = "api/v1/"
Json = dict[str, Any]
Record = TypeVar("Record", bound=Model)


def route(address: str, view: type[APIView], name: str) -> URLPattern:
    return path(f"{ROOT}utilities/<slug:slug>/{address}", view.as_view(), name=name)


@token_scope(Scope.RATES)
class UtilityView(APIView):
    """A route under one utility. Decorate a subclass with `token_scope` to ask for another scope.

    `query` declares its parameters, which arrive in `self.asked`. Hand `Response` finished strings, never numbers.
    """

    query: type[Query] = Query
    throttle_classes = [TokenLimit]
    http_method_names = ["get", "head", "post"]

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        self.utility: Utility = request.utility
        self.token: ApiToken = request.token
        self.reads_customer_data = Scope.CUSTOMER_DATA in request.token.scopes
        self.asked = read_query(self.query, request.query_params)

    @property
    def actor(self) -> User:
        return self.token.issued_by

    def body(self, shape: type[Body]) -> Json:
        body = shape(data=self.request.data)
        body.is_valid(raise_exception=True)
        return body.validated_data

    @cached_property
    def root_url(self) -> str:
        return self.request.build_absolute_uri(f"/{ROOT}utilities/{self.utility.slug}/")

    def finalize_response(self, request: Request, response: Any, *args: Any, **kwargs: Any) -> Any:
        response = super().finalize_response(request, response, *args, **kwargs)
        if response.status_code != 200 or request.method == "POST":
            return response
        if isinstance(response, Response):
            response["ETag"] = self._etag(response)
        response["Cache-Control"] = "private, no-cache"
        return _unless_held(response, request.headers.get("If-None-Match", ""))

    def _etag(self, response: Response) -> str:
        renderer = self.request.accepted_renderer
        if not isinstance(renderer, TableRenderer):
            return f'"{hashlib.sha256(response.render().content).hexdigest()[:32]}"'
        name = self.request.path.strip("/").rpartition("/")[2]
        response["Content-Disposition"] = f'attachment; filename="{self.utility.slug}-{name}.{renderer.format}"'
        # A workbook's bytes hold the time at which it was written, so the tag is made from what it says.
        return f'W/"{renderer.format}-{hashlib.sha256(JSONRenderer().render(response.data)).hexdigest()[:32]}"'


def _unless_held(response: HttpResponseBase, held: str) -> HttpResponseBase:
    tags = {tag.removeprefix("W/") for tag in parse_etags(held)} if held else set()
    if not tags & {response.get("ETag", "").removeprefix("W/"), "*"}:
        return response
    kept = {name: response[name] for name in ("ETag", "Cache-Control", "Vary") if name in response}
    return HttpResponseNotModified(headers=kept)


class FileRoute(UtilityView):
    """A route that answers with one kind of file, whatever is accepted. It sets its own ETag."""

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        if "format" in request.query_params and not force:
            raise ValidationError({"format": "This file has only one format."})
        return super().perform_content_negotiation(request, force=True)


class TableView(UtilityView):
    """A route whose rows can also be had as a file. `columns` are paths into a row, such as `statement.title`."""

    columns: Sequence[str]
    renderer_classes = [JSONRenderer, CsvRenderer, XlsxRenderer]

    def table_rows(self, data: Json) -> Iterable[Json]:
        return data["results"]

    @property
    def page_size(self) -> int | None:
        """How many rows a page holds.

        None for a file, which would otherwise be cut short with nothing in it to say so.
        """
        whole = isinstance(self.request.accepted_renderer, TableRenderer)
        return self.asked.get("page_size", None if whole else PAGE_SIZE)

    def page(self, results: list[Json], /, following: Mapping[str, str] | None = None, **more: object) -> Response:
        """One page of rows, as a response.

        `following` holds the parameters that lead to the next page, if there is one.
        """
        if following is None:
            return Response({"results": results, "next": None, **more})
        parameters = self.request.query_params.copy()
        for name, value in following.items():
            parameters[name] = value
        address = self.request.build_absolute_uri(f"?{parameters.urlencode()}")
        return Response({"results": results, "next": address, **more}, headers={"Link": f'<{address}>; rel="next"'})

    def page_of(self, records: QuerySet[Record], as_json: Callable[[Record], Json]) -> Response:
        """One page of a query, as a response.

        For a `Paged` query. Pages go by primary key, so rows added meanwhile shift nothing.
        """
        size, rest = self.page_size, records.filter(pk__gt=int(self.asked.get("cursor", 0))).order_by("pk")
        found = list(rest if size is None else rest[: size + 1])
        shown = found[:size]
        following = {"cursor": str(shown[-1].pk)} if len(found) > len(shown) else None
        return self.page([as_json(record) for record in shown], following)
