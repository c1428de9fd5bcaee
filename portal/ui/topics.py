"""Which part of the manual explains each page."""

from django.urls import reverse

from portal.ui import manual
from portal.utilities.models import Utility

# By a route's full name, or else by its app. An app that has a page of the manual under its own name needs no entry.
TOPICS = {
    "": "access#signing-in",
    "api": "billing",
    "audit": "access#the-audit-record",
    "accounts": "accounts",
    "accounts:month": "accounts#closing-a-month",
    "billcheck": "bill-check",
    "billcheck:check": "bill-check#the-report",
    "billcheck:recoveries": "bill-check#totals-as-recoveries",
    "billing:quote": "billing#a-quote",
    "billing:rates": "billing#rates",
    "billing:settings": "billing#a-quote",
    "calendar": "workflow#calendar-and-email",
    "clauses:revise": "clauses#changing-a-clause",
    "clauses:revision": "clauses#changing-a-clause",
    "clauses:text": "language",
    "duties": "access#roles",
    "exports": "billing#rate-files",
    "feeds": "releases#fetching-prices-from-nyiso",
    "files": "files#exports-and-case-folders",
    "history": "moving-in",
    "home": "overview",
    "home:search": "overview#the-menu-search-and-help",
    "inputs": "data#mending",
    "inputs:answers": "files#what-is-asked",
    "inputs:attach": "data#invoices",
    "inputs:drop": "files#uploading",
    "inputs:review": "files#what-is-asked",
    "inputs:type": "data#typing-a-month",
    "inputs:upload": "files#uploading",
    "jobs": "operation#when-something-fails",
    "operations": "operation#watch-it",
    "operations:backups": "operation#scheduled-backups",
    "operations:mail": "operation#settings",
    "operations:sign_on": "access#single-sign-on",
    "package": "review#the-package",
    "parallel": "tariffs#parallel-run",
    "parallel:run": "tariffs#reading-the-result",
    "reports:companies": "reports#several-utilities",
    "reports:data_request": "reports#data-requests",
    "reports:history": "reports#rate-history",
    "reports:public_settings": "reports#the-public-page",
    "restatements": "workflow#corrections-and-restated-inputs",
    "review:attach": "data#invoices",
    "review:figure": "review#why-it-moved",
    "review:tolerance": "review#what-the-preparer-explains",
    "review:trial": "review#trying-another-value",
    "review:typical_usage": "review#the-typical-bill",
    "runs": "review#following-a-digit",
    "setup": "tariffs#setting-up-a-utility",
    "statements": "review#review",
    "statements:amend": "workflow#putting-a-slip-right",
    "statements:list": "workflow#a-routine-month",
    "statements:numbering": "workflow#what-a-statement-prints",
    "statements:order": "workflow#commission-orders",
    "statements:period": "workflow#a-routine-month",
    "statements:wording": "workflow#what-a-statement-prints",
    "tariffs": "tariffs#changes-and-their-approval",
    "tariffs:add_leaf": "tariffs#leaves-and-their-revisions",
    "tariffs:add_revision": "tariffs#leaves-and-their-revisions",
    "tariffs:assumptions": "tariffs#changing-an-assumed-reading",
    "tariffs:import": "tariffs#sheets",
    "tariffs:leaf": "tariffs#leaves-and-their-revisions",
    "tariffs:leaves": "tariffs#leaves-and-their-revisions",
    "tariffs:rate_case": "tariffs#a-rate-case",
    "tariffs:revision": "tariffs#leaves-and-their-revisions",
    "tokens": "access#tokens",
    "tracking": "releases#the-rdm-page",
    "utilities": "access#roles",
    "utilities:classes": "tariffs#setting-up-a-utility",
    "utilities:create": "tariffs#setting-up-a-utility",
    "utilities:settings": "tariffs#setting-up-a-utility",
    "webhooks": "billing#webhooks",
}


def manual_url(utility: Utility | None) -> str:
    """The address of the manual's contents, to which a page's name can be added."""
    return reverse("home:manual", args=[utility.slug] if utility else [])


def topic_of(view_name: str) -> str:
    """A route's part of the manual as `page#anchor`. It is empty, for the contents, if there is none."""
    app = view_name.rpartition(":")[0]
    return TOPICS.get(view_name) or TOPICS.get(app) or (app if app in manual.names() else "")
