from django import template

from portal.jobs import selectors

register = template.Library()
register.simple_tag(selectors.workers_alive)
