from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from calculations.engine.months import Month
from calculations.engine.units import DOLLARS
from filings.accounts import selectors, services
from filings.accounts.adjustments import THROUGH_BILLING
from filings.accounts.corrections import corrections_of, unposted_corrections
from filings.accounts.declared import Declared, declared_accounts, find_declared, last_ended
from filings.accounts.forms import OpeningForm
from filings.accounts.jobs import EXPORT
from filings.accounts.models import Book
from filings.accounts.schedule import CHANGES, Carried, Figures, origins, together, total
from filings.accounts.views import HEADINGS, book_or_404, freshness, table_row
from filings.statements.corrections import overcollection_text
from portal.files.prepared import prepared_download
from portal.refusal import Refusal
from portal.ui.charts import Series, chart
from portal.ui.forms import form_methods, posted, refusals_on
from portal.ui.pagination import paginate
from portal.utilities.access import MEMBERS, PREPARERS, UtilityRequest, allow

MONTHS_SHOWN = 12


@allow(*MEMBERS)
@require_safe
def account_list(request: UtilityRequest, slug: str) -> HttpResponse:
    standings = selectors.standings(request.utility)
    kept = {(each.book.mechanism, each.book.account) for each in standings}
    unopened = [(each, each.url("open")) for each in declared_accounts(request.utility) if each.names not in kept]
    page = paginate(request, selectors.closed_months(request.utility).defer("rows", "lines"))
    context = {"title": "Accounts", "books": standings, "unopened": unopened, "page": page}
    return render(request, "accounts/list.html", context)


@allow(*PREPARERS)
@form_methods
def open_account(request: UtilityRequest, slug: str, mechanism: str, account: str) -> HttpResponse:
    if (declared := find_declared(request.utility, mechanism, account)) is None:
        raise Http404
    try:
        form = OpeningForm(posted(request), declared.keys(last_ended() + 1))
    except Refusal as refusal:
        raise Refusal(f"The account cannot be opened yet. {declared.in_words(str(refusal))}") from None
    if form.is_valid():
        with refusals_on(form):
            month = form.cleaned_data["month"]
            book = services.open_account(declared=declared, actor=request.user, month=month, balances=form.balances())
            messages.success(request, f"The account is open from {month.label}.")
            return redirect(book.url())
    context = {
        "title": f"Open the {declared.account.title}",
        "lead": f"{declared.account.help} Every month from the first needs its data. Filed figures do not change.",
        "form": form,
        "submit": "Open the account",
        "cancel_url": reverse("accounts:list", args=[slug]),
    }
    return render(request, "ui/form_page.html", context)


@allow(*MEMBERS)
@require_safe
def account_page(request: UtilityRequest, slug: str, mechanism: str, account: str) -> HttpResponse:
    book, declared = book_or_404(request, mechanism, account), find_declared(request.utility, mechanism, account)
    waiting, unposted = list(map(Carried._make, book.waiting)), unposted_corrections(declared, book) if declared else []
    context = {
        "title": book.title,
        "book": book,
        "declared": declared,
        "headings": HEADINGS,
        "next_month": book.last_month + 1 if book.last_month else book.first_open,
        "standing": next(each for each in selectors.standings(request.utility) if each.book == book),
        "waiting": waiting and {"amount": total(each.amount for each in waiting), "origins": origins(waiting)},
        "adjustments": book.adjustments.select_related("decision__by", "proposed_by", "filing__statement").reverse(),
        "corrections": [
            (each, overcollection_text(each.overcollected), each in unposted) for each in corrections_of(book)
        ],
        "through_billing": THROUGH_BILLING,
        **freshness(declared, book),
        **_wanted(declared, book),
    }
    if book.last_month:
        context |= _schedule(book, _last_shown(request, book.last_month), request.GET.get("key", ""))
    return render(request, "accounts/account.html", context)


def _wanted(declared: Declared | None, book: Book) -> dict[str, Any]:
    """The datasets that the page links to: the one that is lacking, and that of what was billed."""
    if declared is None:
        return {}
    lacking = next((each for each in declared.mechanism.datasets if each.name == book.lacking_dataset), None)
    return {"lacking": lacking, "billed": declared.account.billed.dataset if declared.account.billed else None}


def _last_shown(request: UtilityRequest, latest: Month) -> Month:
    with suppress(ValueError):
        return min(latest, Month.parse(request.GET.get("to", "")))
    return latest


def _schedule(book: Book, last: Month, key: str) -> dict[str, Any]:
    start = Month.parse(book.first)
    last = max(last, start)
    first = max(start, last - (MONTHS_SHOWN - 1))
    rows = [row.figures for row in book.rows.filter(month__range=(str(first), str(last)))]
    keys = list(dict.fromkeys(row.key for row in rows if row.key))
    if key and key not in keys:
        raise Http404
    if key:
        months = [row for row in rows if row.key == key]
    else:
        months = [together(list(group)) for _, group in groupby(rows, key=lambda row: row.month)]
    name = key or "all customers"
    return {
        "first": first,
        "last": last,
        "earlier": first - 1 if first > start else None,
        "later": last + MONTHS_SHOWN if str(last) < book.through else None,
        "key": key,
        "name": name,
        "months": [
            table_row(
                book,
                Month.parse(row.month).label,
                book.url("month", row.month),
                row,
                closed=row.month <= book.closed_through,
            )
            for row in months
        ],
        "sums": _summed(months),
        "keys": [
            (each, f"?{urlencode({'key': each, 'to': last})}#months", _summed([r for r in rows if r.key == each]))
            for each in keys
        ],
        "chart": _charts(months, name),
    }


def _charts(months: Sequence[Figures], name: str) -> str:
    """An account's charts. There are two, since a balance can be too small to see on the scale of a month's bills."""
    labels = [Month.parse(row.month).short_label for row in months]
    balance = [Series("Closing balance", [row.closing for row in months])]
    flows = [
        Series(part.capitalize(), [getattr(row, part) for row in months], bars=True) for part in ("owed", "billed")
    ]
    return chart(title=f"Closing balance, {name}", labels=labels, series=balance, unit=DOLLARS) + chart(
        title=f"Owed and billed, {name}", labels=labels, series=flows, unit=DOLLARS
    )


def _summed(months: Sequence[Figures]) -> list[str]:
    return [months[0].opening, *(total(getattr(row, part) for row in months) for part in CHANGES), months[-1].closing]


@allow(*MEMBERS)
@require_safe
def export(request: UtilityRequest, slug: str, mechanism: str, account: str) -> HttpResponseBase:
    book, file_type = book_or_404(request, mechanism, account), "xlsx" if "xlsx" in request.GET else "csv"
    name = f"{request.utility.file_prefix}{mechanism}-account-{account}.{file_type}"
    return prepared_download(request, EXPORT, name=name, book=book.pk, file_type=file_type)
