"""Run on either code: write what a program can rely on to a file.

Given the release's file as well, it describes those same names and routes as today's code has them.
"""

import ast
import contextlib
import dataclasses
import enum
import inspect
import io
import json
import re
import sys
from importlib import import_module
from pathlib import Path

import django

django.setup()

from django.core.management import get_commands, load_command_class  # noqa: E402
from django.db import models  # noqa: E402
from django.test import Client  # noqa: E402
from django.urls import NoReverseMatch, Resolver404, URLResolver, get_resolver, resolve, reverse  # noqa: E402

import portal  # noqa: E402
from portal import cli  # noqa: E402

ROOT, PACKAGES = Path(portal.__file__).parents[1], ("portal", "calculations", "filings")


def defined_names():
    """`module:name` for whatever a module defines or lists in `__all__`."""
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        parts = path.relative_to(ROOT).with_suffix("").parts
        if "migrations" in parts or parts[-1] == "__main__":
            continue
        module = ".".join(parts).removesuffix(".__init__")
        names = list(getattr(import_module(module), "__all__", ()))
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            targets = getattr(node, "targets", None) or [getattr(node, "target", ast.Pass())]
            names += [each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name)]
            names += [node.name] if isinstance(node, ast.FunctionDef | ast.ClassDef) else []
        yield from (f"{module}:{name}" for name in names if not name.startswith("_"))


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").partition(".")[0] in PACKAGES


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[each.name, each.kind.name, each.default is not each.empty] for each in parameters]


def members(kind, known):
    """The members that our own classes declare, and any of the `known` that it now inherits from a library."""
    names = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    names |= set(known) & set(dir(kind))
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    names |= {*getattr(kind, "base_fields", ()), *getattr(kind, "_declared_fields", ())}
    found = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = inspect.getattr_static(kind, name, None)
        member = getattr(member, "__func__", member)
        found[name] = arguments(member) if inspect.isfunction(member) and (is_ours(member) or name in known) else None
    return found


def describe(label, then):
    module, _, name = label.partition(":")
    try:
        thing = getattr(import_module(module), name)
    except (ImportError, AttributeError):
        return None
    if not (callable(thing) and is_ours(thing)):
        return {}
    if not inspect.isclass(thing):
        return {"arguments": arguments(thing)}
    built_by_a_library = issubclass(thing, models.Model | enum.Enum)
    return {
        "arguments": None if built_by_a_library else arguments(thing),
        "members": members(thing, then.get("members", ())),
    }


def named_routes(resolver, prefix=""):
    """Each route's name, with arguments that fit it."""
    for entry in resolver.url_patterns:
        if isinstance(entry, URLResolver):
            yield from named_routes(entry, prefix + (f"{entry.namespace}:" if entry.namespace else ""))
        elif entry.name:
            values = dict.fromkeys(entry.pattern.regex.groupindex, "1")
            with contextlib.suppress(NoReverseMatch):
                yield {
                    "name": prefix + entry.name,
                    "values": values,
                    "path": reverse(prefix + entry.name, kwargs=values),
                }


def as_routed(route):
    try:
        resolve(route["path"])
        return {**route, "path": reverse(route["name"], kwargs=route["values"])}
    except (Resolver404, NoReverseMatch):
        return {**route, "path": None}


def flags():
    found = {}
    for name, app in get_commands().items():
        if app.partition(".")[0] in PACKAGES:
            found[name] = load_command_class(app, name).create_parser("rateleaf", name).format_help()
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        cli.main(["calculate", "--help"])
    found["calculate"] = printed.getvalue()
    listed = {name: sorted(set(re.findall(r"(?<=[\[ ])--[a-z][a-z-]*", text))) for name, text in found.items()}
    return listed | {"rateleaf": re.findall(r"^  (\w+) ", cli.USAGE, re.MULTILINE)}


released = json.loads(Path(sys.argv[2]).read_text()) if len(sys.argv) > 2 else None
names = released["names"] if released else dict.fromkeys(defined_names(), {})
surface = {
    "names": {label: describe(label, then) for label, then in names.items()},
    "routes": list(map(as_routed, released["routes"]) if released else named_routes(get_resolver())),
    "flags": flags(),
    "schema": Client(HTTP_HOST="localhost").get("/api/v1/schema/").json(),
}
Path(sys.argv[1]).write_text(json.dumps(surface))
