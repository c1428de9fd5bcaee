"""A utility's own books for the simulations: what customers are billed, from the published rates alone."""

from decimal import ROUND_HALF_UP, Decimal


def cents(amount):
    return Decimal(amount).quantize(Decimal("0.01"), ROUND_HALF_UP)


def random_dollars(random, least, most):
    return Decimal(random.randint(least * 100, most * 100)).scaleb(-2)


def rates_in(utility, month, *names, key=""):
    """The named rates in force on the 20th, added up."""
    day = month.first_day.replace(day=20)
    rates = utility.rates.standing().between(day, day).filter(name__in=names, key=key)
    return sum(map(Decimal, rates.values_list("value", flat=True)))


def figures_of(filing):
    """{(name, key): value}, from all of its runs."""
    listed = (figure for run in filing.current_runs for figure in run.outcome.figures)
    return {(figure["name"], figure["key"]): Decimal(figure["value"]) for figure in listed}
