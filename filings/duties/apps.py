from django.apps import AppConfig


class DutiesConfig(AppConfig):
    name = "filings.duties"

    def ready(self) -> None:
        from filings.duties.roster import roster_of
        from filings.duties.services import ASSIGNMENTS, DEPUTYSHIPS
        from portal.approvals import register
        from portal.utilities.role_changes import has_signing_rules

        register(ASSIGNMENTS, DEPUTYSHIPS)
        has_signing_rules.append(lambda utility: roster_of(utility).limits_signing)
