"""The REST routes of accounts and journal entries."""

from typing import Any

from django.db.models import QuerySet
from django.urls import URLPattern
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.engine.accounts import PARTS
from calculations.tariffs.catalog import catalog_of
from filings.accounts.models import BookRow, JournalLine
from filings.api import shapes
from filings.api.base import Json, TableView, route
from filings.api.queries import MonthField, Paged
from portal.tokens.models import Scope
from portal.utilities.access import token_scope


class AccountsQuery(Paged):
    mechanism = serializers.CharField(required=False)
    account = serializers.CharField(required=False)
    month = MonthField(required=False)


class AccountRowSerializer(serializers.Serializer):
    mechanism = shapes.text()
    account = shapes.text()
    key = shapes.text("The class or group. Empty where the account is kept for all customers together.")
    month = shapes.text()
    opening = shapes.text("Dollars that customers owed as the month began; negative if they were owed.")
    owed = shapes.text()
    billed = shapes.text()
    adjustment = shapes.text("In the first open month, this includes any restatement of closed ones.")
    interest = shapes.text()
    closing = shapes.text("opening + owed − billed + adjustment + interest")
    closed = serializers.BooleanField(help_text="A closed row never changes. An open one follows the data.")


class AccountRowsSerializer(shapes.PageSerializer):
    results = AccountRowSerializer(many=True)


class JournalLineSerializer(serializers.Serializer):
    entry = shapes.text("The entry's number. Its debits equal its credits.")
    month = shapes.text()
    ledger_account = shapes.text()
    debit = shapes.text("Dollars; 0.00 on a credit's line.")
    credit = shapes.text("Dollars; 0.00 on a debit's line.")
    description = shapes.text()
    mechanism = shapes.text()
    account = shapes.text()


class JournalSerializer(shapes.PageSerializer):
    results = JournalLineSerializer(many=True)


@token_scope(Scope.ACCOUNTS)
class _BooksView(TableView):
    query = AccountsQuery

    def narrowed(self, records: QuerySet[Any], book: str, month: str) -> QuerySet[Any]:
        """The utility's records that were asked for. `book` and `month` are the paths to those fields."""
        if "mechanism" in self.asked and self.asked["mechanism"] not in (names := catalog_of(self.utility).names()):
            raise ValidationError({"mechanism": f"Choose from {', '.join(names)}."})
        paths = {"mechanism": f"{book}__mechanism", "account": f"{book}__account", "month": month}
        wanted = {path: str(self.asked[name]) for name, path in paths.items() if name in self.asked}
        return records.filter(**{f"{book}__utility": self.utility}, **wanted).select_related(book)


def _row_json(row: BookRow) -> Json:
    place = {"mechanism": row.book.mechanism, "account": row.book.account, "key": row.key, "month": row.month}
    return {**place, **dict(zip(PARTS, row.amounts, strict=True)), "closed": row.closed}


def _line_json(line: JournalLine) -> Json:
    close, book = line.close, line.close.book
    place = {"mechanism": book.mechanism, "account": book.account}
    return {"entry": close.decision.entry, "month": close.period, **line.posting._asdict(), **place}


class AccountsView(_BooksView):
    columns = tuple(AccountRowSerializer().fields)

    @extend_schema(operation_id="list_accounts", summary="Accounts, month by month", responses=AccountRowsSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """A row for each account, key and month that has ended and has its data."""
        return self.page_of(self.narrowed(BookRow.objects.all(), "book", "month"), _row_json)


class JournalView(_BooksView):
    columns = tuple(JournalLineSerializer().fields)

    @extend_schema(operation_id="list_journal", summary="Journal entries", responses=JournalSerializer)
    def get(self, request: Request, slug: str) -> Response:
        """The lines of each closed month's entry, in the order of closing. They never change."""
        lines = JournalLine.objects.select_related("close__decision").defer("close__rows", "close__lines")
        return self.page_of(self.narrowed(lines, "close__book", "close__period"), _line_json)


def account_routes() -> list[URLPattern]:
    return [route("accounts/", AccountsView, "api_list"), route("journal/", JournalView, "api_journal")]
