from django.db import models

from portal.utilities.models import Utility


class PublicPage(models.Model):
    """Whether anyone may read a utility's filed rates without signing in. With no row, nobody may."""

    utility = models.OneToOneField(Utility, models.PROTECT, primary_key=True, related_name="public_page")
    is_on = models.BooleanField(default=False)

    def __str__(self) -> str:
        return "Public page of rates"
