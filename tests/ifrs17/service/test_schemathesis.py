"""Generated requests, valid and not, find no server error and no answer that the description does not allow."""

import os
from contextlib import suppress

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from hypothesis.errors import Unsatisfiable
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.ifrs17.service.team import FIRST, SECOND

EXAMPLES = int(os.environ.get("FUZZ_ROUNDS", 5))
KNOWN = {
    "/api/v1/periods": {"period": [FIRST, SECOND], "name": ["actuals.csv", "new.csv"]},
    "/api/v1/reports": {"name": ["income", "journal", "concentration"]},
    "/api/v1/users": {"name": ["viewer", "preparer"]},
}
"""Names that the book has, so that many requests get further than "not found"."""


@pytest.mark.usefixtures("idle_jobs")
def test_no_request_gives_a_server_error(site, team):
    schema = schemathesis.openapi.from_url(f"{site.address}/openapi.json")
    schema.config.generation.update(with_security_parameters=False)
    headers, statuses = {"Authorization": f"Bearer {team.tokens['administrator']}"}, []

    for operation in (found.ok() for found in schema.get_all_operations()):
        known = next((names for start, names in KNOWN.items() if operation.path.startswith(start)), {})
        for mode in GenerationMode:

            @settings(max_examples=EXAMPLES, phases=[Phase.generate])
            @given(operation.as_strategy(generation_mode=mode), st.just(known), st.data())
            def send(case, known, data):
                for name in sorted(known.keys() & set(case.path_parameters or ())):
                    case.path_parameters[name] = data.draw(st.sampled_from([*known[name], case.path_parameters[name]]))
                answer = case.call(headers=headers)
                statuses.append(answer.status_code)
                case.validate_response(
                    answer, checks=[not_a_server_error, status_code_conformance, response_schema_conformance]
                )

            # An operation that takes nothing, or only any text, has no invalid request.
            with suppress(*[Unsatisfiable] * (mode is GenerationMode.NEGATIVE)):
                send()
    assert 401 not in statuses
    assert {200, 201, 202, 404, 422} <= set(statuses)
