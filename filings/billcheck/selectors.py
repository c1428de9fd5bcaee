from datetime import date

from django.db.models import Exists, OuterRef, Q, QuerySet, TextField, Value
from django.db.models.functions import Cast, Coalesce, Left

from calculations.inputs.models import Slice
from calculations.tariffs.catalog import catalog_of
from calculations.tariffs.models import BatchChange
from filings.billcheck.models import BillCheck
from portal.utilities.models import Utility


def with_outdated(checks: QuerySet[BillCheck], utility: Utility) -> QuerySet[BillCheck]:
    """Sets `outdated` on each: whether anything that prices the days of its bills has changed since it was made."""
    since = OuterRef("rates_known_at")
    # A check from before its days were kept may rest on any.
    first, last = Coalesce(OuterRef("first_day"), Value(date.min)), Coalesce(OuterRef("last_day"), Value(date.max))
    own_days = Q(effective_from__lte=last, effective_to__gte=first) | Q(batch_from__lte=last, batch_to__gte=first)
    former_days = Q(replaces__effective_from__lte=last, replaces__effective_to__gte=first)
    former_days |= Q(replaces__batch_from__lte=last, replaces__batch_to__gte=first)
    loads = [each.weighting.dataset.name for each in catalog_of(utility).every() if each.weighting]
    weights = Slice.objects.filter(utility=utility, dataset__in=loads, version__created_at__gt=since).filter(
        Exists(utility.releases.all()), partition__gte=_month(first), partition__lte=_month(last)
    )
    changes = (
        Exists(utility.rates.filter(own_days | former_days, recorded_at__gt=since))
        | Exists(utility.releases.filter(released_at__gt=since, day__gte=first, day__lte=last))
        | Exists(weights)
        | Exists(utility.proration_choices.filter(chosen_at__gt=since))
        | Exists(
            BatchChange.objects.filter(utility=utility, decision__at__gt=since, day__range=(first, last)).approved()
        )
    )
    return checks.annotate(outdated=changes)  # type: ignore[no-redef, arg-type]


def _month(day: Coalesce) -> Left:
    return Left(Cast(day, TextField()), len("2025-01"))
