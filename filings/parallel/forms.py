from django import forms

from calculations.tariffs.forms.simple import SizedFileField


class FiledRatesForm(forms.Form):
    file = SizedFileField(label="Sheet of rates as filed", help_text="CSV or Excel.")
