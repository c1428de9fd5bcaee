from calculations.inputs.models import DatasetVersion
from portal.hooks import Listeners

on_new_version: Listeners[[DatasetVersion]] = Listeners()
