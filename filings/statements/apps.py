from django.apps import AppConfig


class StatementsConfig(AppConfig):
    name = "filings.statements"

    def ready(self) -> None:
        from filings.statements.amendments import AMENDMENTS
        from filings.statements.orders import ORDERS
        from portal.approvals import register

        register(ORDERS, AMENDMENTS)
