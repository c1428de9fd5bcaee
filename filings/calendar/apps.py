from django.apps import AppConfig


class CalendarConfig(AppConfig):
    name = "filings.calendar"
