from django import template

from calculations.clauses.places import editing_url

register = template.Library()
register.simple_tag(editing_url)
