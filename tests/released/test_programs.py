"""The first promise: a program written against the release keeps working."""

import json

import pytest

from tests.released import release
from tests.released.comparing import fail_with, in_arguments


@pytest.fixture(scope="module")
def then():
    return json.loads(release.surface().read_text())


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surface")
    release.run(release.TODAY, release.SCRIPTS / "surface.py", folder / "now.json", release.surface(), data=folder)
    return json.loads((folder / "now.json").read_text())


def name_faults(then, now):
    for label, old in then.items():
        if (new := now[label]) is None:
            yield f"{label} can no longer be imported"
            continue
        yield from in_arguments(label, old.get("arguments"), new.get("arguments"))
        for name, arguments in old.get("members", {}).items():
            if name in new.get("members", {}):
                yield from in_arguments(f"{label}.{name}", arguments, new["members"][name])
            else:
                yield f"{label}.{name} is gone"


def test_python_names_keep_their_places_arguments_and_fields(then, now):
    assert len(then["names"]) > 1000
    fail_with("Python names:", name_faults(then["names"], now["names"]))


def test_routes_keep_their_names_and_addresses(then, now):
    assert len(then["routes"]) > 100
    pairs = zip(then["routes"], now["routes"], strict=True)
    fail_with("Routes:", (f"{old['name']} was {old['path']}, now {new['path']}" for old, new in pairs if old != new))


def test_commands_keep_their_flags(then, now):
    assert "--workpaper" in then["flags"]["calculate"] and "verify" in then["flags"]["rateleaf"]
    lost = {name: sorted(set(flags) - set(now["flags"].get(name, ()))) for name, flags in then["flags"].items()}
    fail_with("Commands:", (f"`{name}` has lost {', '.join(flags)}" for name, flags in lost.items() if flags))


def fields(schema, node, place="", within=()):
    """(place, whether it is required) for every field beneath a node, and each value of an enumeration."""
    if "$ref" in node and node["$ref"] not in within:
        target = schema["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        yield from fields(schema, target, place, (*within, node["$ref"]))
    yield from ((f"{place}={value}", False) for value in node.get("enum", ()))
    for name, child in node.get("properties", {}).items():
        yield f"{place}.{name}", name in node.get("required", ()) and not child.get("readOnly")
        yield from fields(schema, child, f"{place}.{name}", within)
    for child in [*node.get("allOf", ()), *node.get("oneOf", ()), *filter(None, [node.get("items")])]:
        yield from fields(schema, child, place, within)


def contract(schema):
    """What can be sent, each with whether it must be, and what comes back."""
    sent, answered = {}, set()
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            answered.add(route)
            for parameter in operation.get("parameters", ()):
                sent[f"{route} ?{parameter['name']}"] = parameter.get("required", False)
                sent.update(fields(schema, parameter["schema"], f"{route} ?{parameter['name']}"))
            for body in operation.get("requestBody", {}).get("content", {}).values():
                sent.update(fields(schema, body["schema"], f"{route} body"))
            for status, response in operation["responses"].items():
                for body in response.get("content", {}).values():
                    answered.update(place for place, _ in fields(schema, body["schema"], f"{route} {status}"))
    return sent, answered


def test_the_api_keeps_its_operations_parameters_and_fields(then, now):
    (sent, answered), (sent_now, answered_now) = contract(then["schema"]), contract(now["schema"])
    assert len(answered) > 100
    gone = sorted({*sent, *answered} - {*sent_now, *answered_now})
    old_routes = {" ".join(place.split()[:2]) for place in answered}
    demanded = [
        place
        for place, required in sent_now.items()
        if required and not sent.get(place) and " ".join(place.split()[:2]) in old_routes
    ]
    fail_with("The API:", [*(f"{each} is gone" for each in gone), *(f"{each} is now required" for each in demanded)])


def test_a_changed_signature_is_noticed():
    first, second = ["a", "POSITIONAL_OR_KEYWORD", False], ["b", "POSITIONAL_OR_KEYWORD", True]
    assert list(in_arguments("f", [first], [first, second])) == []
    for changed in (
        [second, first],
        [first],
        [first, [*second[:2], False]],
        [first, second, ["c", "KEYWORD_ONLY", False]],
    ):
        assert list(in_arguments("f", [first, second], changed))
