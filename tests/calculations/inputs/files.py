"""Clean files for the tests of uploads."""

COSTS = "month,item,amount\n"
SALES = "month,group,full_service_kwh,billed_kwh\n"


def prices(zone, day, price, month="2025-01"):
    return "time,zone,lbmp\n" + "".join(f"{month}-{day:02d} {hour:02d}:00,{zone},{price}\n" for hour in range(24))
