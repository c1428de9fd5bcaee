from filings.statements.forms.records import AmendReceiptForm, OrderForm, RecordFilingForm, StrikeOutForm
from filings.statements.forms.settings import NumberingForm, WordingForm
from filings.statements.forms.steps import (
    ApproveForm,
    CommentForm,
    PeriodForm,
    ReturnForm,
    SubmitForm,
    WithdrawForm,
    comment_field,
)

__all__ = [
    "AmendReceiptForm",
    "ApproveForm",
    "CommentForm",
    "NumberingForm",
    "OrderForm",
    "PeriodForm",
    "RecordFilingForm",
    "ReturnForm",
    "StrikeOutForm",
    "SubmitForm",
    "WithdrawForm",
    "WordingForm",
    "comment_field",
]
