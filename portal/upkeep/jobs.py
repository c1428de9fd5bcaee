from datetime import timedelta

from portal.jobs import handler, periodic
from portal.operations.configuration import BackupPlan
from portal.upkeep.backups import schedule

handler(schedule.KIND)(schedule.back_up)


@periodic(every=timedelta(minutes=5))
def back_up_when_due() -> None:
    if schedule.is_due(BackupPlan.current()):
        schedule.queue_backup()
