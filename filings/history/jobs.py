from filings.history.models import HistoryChange, Sheet
from filings.history.services import CARRY_OUT, CHECK, carry_out, check_sheet
from portal.jobs import Job, handler


@handler(CHECK)
def check(job: Job) -> None:
    check_sheet(sheet=Sheet.objects.get(job=job))


@handler(CARRY_OUT)
def change_history(job: Job) -> None:
    carry_out(change=HistoryChange.objects.get(decision__job=job))
