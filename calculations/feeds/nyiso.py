"""Getting one day's zonal day-ahead prices from NYISO's public site."""

from datetime import date
from http import HTTPStatus
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from django.conf import settings

from calculations.reading import Source
from portal.refusal import Refusal

_SECONDS = 30
_MOST_BYTES = 2_000_000  # A day's file has about 20 kB.


class Unreachable(Refusal):
    """The site did not answer, so other days need not be tried in this round."""


def day_file(day: date) -> Source:
    """The day's file as it is published. One that cannot be had is refused, with the cause."""
    name = f"{day:%Y%m%d}damlbmp_zone.csv"
    request = Request(f"{settings.NYISO_PRICES_URL}/{name}", headers={"User-Agent": "Rateleaf"})
    try:
        with urlopen(request, timeout=_SECONDS) as answer:
            content, cut_short = answer.read(_MOST_BYTES), bool(answer.length)
            too_long = bool(answer.read(1))
    except HTTPError as fault:
        fault.close()
        if fault.code == HTTPStatus.NOT_FOUND:
            raise Refusal(f"NYISO's site has no file {name}.") from None
        raise Refusal(f"NYISO's site answered {fault.code} for {name}.") from None
    except (OSError, HTTPException) as fault:
        raise Unreachable(f"NYISO's site could not be reached: {getattr(fault, 'reason', fault)}.") from None
    if too_long or cut_short:
        raise Refusal(f"{name} arrived {'far larger than a day of prices' if too_long else 'cut short'}.")
    return Source(name, content)
