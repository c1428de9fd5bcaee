from calculations.inputs.models import DatasetVersion
from portal.listeners import Listeners

on_new_version: Listeners[[DatasetVersion]] = Listeners()
