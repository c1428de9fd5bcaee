"""Lets an address hold a month, as `<month:period>`."""

from django.urls import register_converter

from calculations.engine.months import Month


class MonthConverter:
    regex = "[0-9]{4}-[0-9]{2}"
    to_python = staticmethod(Month.parse)
    to_url = staticmethod(str)


register_converter(MonthConverter, "month")
