from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet

from portal.audit.models import AuditEntry
from portal.utilities.models import User, Utility


class EntryFilter(django_filters.FilterSet):
    text = django_filters.CharFilter(label="Words", method="containing", widget=forms.SearchInput)
    actor = django_filters.ModelChoiceFilter(label="Who", queryset=User.objects.none(), empty_label="Anyone")
    about = django_filters.ChoiceFilter(label="About", method="about_topic", empty_label="Anything")
    since = django_filters.DateFilter("at", "date__gte", label="From")
    until = django_filters.DateFilter("at", "date__lte", label="To")
    subject = django_filters.CharFilter(method="about_subject", widget=forms.HiddenInput)

    def __init__(self, data: Any, utility: Utility) -> None:
        entries = utility.audit_entries.all()
        super().__init__(data, entries)
        # From the record, not the members, so that people who have left can still be chosen.
        self.filters["actor"].queryset = User.objects.filter(pk__in=entries.values("actor")).order_by("last_name")
        topics = {action.partition(".")[0] for action in entries.order_by().values_list("action", flat=True).distinct()}
        self.filters["about"].extra["choices"] = [
            (name, name.replace("_", " ").capitalize()) for name in sorted(topics)
        ]

    def containing(self, entries: QuerySet[AuditEntry], name: str, text: str) -> QuerySet[AuditEntry]:
        for word in text.split()[:20]:
            entries = entries.filter(Q(summary__icontains=word) | Q(details_json__icontains=word) | Q(action=word))
        return entries

    def about_topic(self, entries: QuerySet[AuditEntry], name: str, topic: str) -> QuerySet[AuditEntry]:
        return entries.filter(Q(action__startswith=f"{topic}.") | Q(action=topic))

    def about_subject(self, entries: QuerySet[AuditEntry], name: str, subject: str) -> QuerySet[AuditEntry]:
        subject_type, _, subject_id = subject.partition(":")
        return entries.filter(subject_type=subject_type, subject_id=subject_id)
