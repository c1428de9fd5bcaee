from django.shortcuts import get_object_or_404
from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from calculations.runs.models import Run
from calculations.runs.selectors import with_outcomes
from filings.api import idempotency, shapes
from filings.api.base import Json, UtilityView
from filings.api.queries import Body, MonthField
from filings.statements import preparation
from filings.statements.selectors import filing_types
from portal.tokens.models import Scope
from portal.utilities.access import token_scope

WITHHELD = f"This run holds customer-level data. Its results need a token with the scope `{Scope.CUSTOMER_DATA}`."


class CalculationSerializer(Body):
    kind = serializers.CharField(help_text="The filing, named after its leading mechanism.")
    period = MonthField()
    only = shapes.texts("Some of the filing's mechanisms. By default, all that are due.", required=False, min_length=1)


class FigureSerializer(serializers.Serializer):
    name = shapes.text()
    key = shapes.text()
    title = shapes.text()
    value = shapes.decimal_text()
    unit = shapes.text()


class RunSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    mechanism = shapes.text()
    period = shapes.text()
    revision = serializers.IntegerField(help_text="Of the mechanism's formula.")
    state = shapes.text("`queued`, `running`, `calculated`, `refused` or `failed`.")
    detail = shapes.text("Why it was refused or failed, or why its results are left out.")
    figures = FigureSerializer(many=True, allow_null=True, help_text="Not lawful rates: nobody has approved them.")
    warnings = shapes.texts()
    url = serializers.URLField()
    page = serializers.URLField(help_text="Where a person goes on with it.")


class RunsSerializer(serializers.Serializer):
    runs = RunSerializer(many=True)


@token_scope(Scope.UPLOAD)
class RunRoute(UtilityView):
    def run_json(self, run: Run) -> Json:
        return {
            "id": run.pk,
            "mechanism": run.mechanism,
            "period": run.period,
            "revision": run.revision,
            "url": f"{self.root_url}runs/{run.pk}/",
            "page": self.request.build_absolute_uri(reverse("runs:run", args=[self.utility.slug, run.pk])),
            "figures": None,
            "warnings": [],
            **self._results(run),
        }

    def _results(self, run: Run) -> Json:
        withheld = run.declaration.filing.customer_data and not self.reads_customer_data
        if run.job and not run.finished:
            return {"state": run.job.state, "detail": WITHHELD if withheld and run.job.cause else run.job.cause}
        state, outcome = "calculated" if run.succeeded else "refused", run.outcome
        if withheld:
            return {"state": state, "detail": WITHHELD}
        figures = outcome.figures if run.succeeded else None
        return {"state": state, "detail": outcome.refusal, "figures": figures, "warnings": outcome.warnings}


class RunsView(RunRoute):
    @extend_schema(
        operation_id="start_runs",
        summary="Calculate a period",
        parameters=[idempotency.KEY_PARAMETER],
        request=CalculationSerializer,
        responses={202: RunsSerializer},
    )
    def post(self, request: Request, slug: str) -> Response:
        """Calculates the period's draft from the data in hand. People then submit and approve it in the browser."""
        key, asked = idempotency.key_of(request), self.body(CalculationSerializer)
        if asked["kind"] not in (kinds := [kind.code for kind in filing_types(self.utility)]):
            raise ValidationError({"kind": f"This utility's filings are: {', '.join(kinds) or 'none'}."})

        def calculate() -> list[int]:
            filing = preparation.calculate(utility=self.utility, actor=self.actor, **asked)
            return [run.pk for run in filing.current_runs]

        content = ["runs", asked["kind"], str(asked["period"]), sorted(asked.get("only", []))]
        run_ids = idempotency.once(utility=self.utility, key=key, asked=content, work=calculate)
        runs = with_outcomes(self.utility.runs.filter(pk__in=run_ids))
        return Response({"runs": [self.run_json(run) for run in runs]}, status=202)


class RunView(RunRoute):
    @extend_schema(operation_id="get_run", summary="A run's state and figures", responses=RunSerializer)
    def get(self, request: Request, slug: str, pk: int) -> Response:
        """A run and its figures. Ask again until `state` is neither `queued` nor `running`."""
        return Response(self.run_json(get_object_or_404(with_outcomes(self.utility.runs.filter(entered=False)), pk=pk)))
