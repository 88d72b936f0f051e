"""Lists what users rely on, as lines of "subject: fact", so that two versions can be compared.

Most facts are offers, which a later version must still make. A fact that starts with "needs" is a
demand, which a later version may drop, but may not add to a subject that was already there.
"""

import dataclasses
import importlib
import inspect
import pkgutil
import re
import typing
from collections.abc import Iterable, Iterator
from typing import Any

from google.protobuf import descriptor_pb2

import programs


def is_raised(line: str, today: set[str]) -> bool:
    """Whether `line` gives the default of a limit that is higher today, and so refuses less."""
    limit = re.fullmatch(r"(.* --max-\S+: defaults to )(\d+)", line)
    return limit is not None and any(
        other.startswith(limit[1]) and int(other[len(limit[1]):]) > int(limit[2])
        for other in today)


def breaches(released: Iterable[str], today: Iterable[str]) -> list[str]:
    """How `today` fails those who rely on `released`."""
    old, new = set(released), set(today)
    subjects = {line.split(": ")[0] for line in old}
    gone = [line for line in old - new if ": needs " not in line and not is_raised(line, new)]
    demanded = [line for line in new - old
                if ": needs " in line and line.split(": ")[0] in subjects]
    return sorted([f"no longer true: {line}" for line in gone] +
                  [f"a new demand: {line}" for line in demanded])


def protocol(package: Any) -> Iterator[str]:
    """Of the .proto files, from which the Python `package` has its messages."""
    v1 = importlib.import_module(f"{package.__name__}.v1")
    for module in pkgutil.iter_modules(v1.__path__, f"{v1.__name__}."):
        if module.name.endswith("_pb2"):
            yield from proto_file(descriptor_pb2.FileDescriptorProto.FromString(
                importlib.import_module(module.name).DESCRIPTOR.serialized_pb))


def proto_file(file: Any) -> Iterator[str]:
    for service in file.service:
        for rpc in service.method:
            yield (f"{file.package}.{service.name}.{rpc.name}: rpc in {file.name} from "
                   f"{'stream ' * rpc.client_streaming}{rpc.input_type} to "
                   f"{'stream ' * rpc.server_streaming}{rpc.output_type}")
    yield from _types(file.package, file.name, file.message_type, file.enum_type)


def _types(scope: str, file: str, messages: Any, enums: Any) -> Iterator[str]:
    for enum in enums:
        yield f"{scope}.{enum.name}: enum in {file}"
        for value in enum.value:
            yield f"{scope}.{enum.name}.{value.name}: value {value.number}"
    for message in messages:
        name = f"{scope}.{message.name}"
        yield f"{name}: message in {file}"
        for field in message.field:
            kind = field.type_name or field.Type.Name(field.type).removeprefix("TYPE_").lower()
            if field.label == field.LABEL_REPEATED:
                kind = f"repeated {kind}"
            elif field.proto3_optional:
                kind = f"optional {kind}"
            elif field.HasField("oneof_index"):
                kind += f" in oneof {message.oneof_decl[field.oneof_index].name}"
            if field.json_name:
                kind += f", in JSON {field.json_name}"
            yield f"{name}.{field.name}: field {field.number}, {kind}"
        yield from _types(name, file, message.nested_type, message.enum_type)


def flags() -> Iterator[str]:
    """Of the three programs and their subcommands, from what --help prints."""
    commands = [["karst-server"], ["karst"], ["karst-viewer"]]
    while commands:
        program, *words = commands.pop()
        text = programs.run(programs.BINARIES / program, *words, "--help")
        yield from help_text(" ".join([program, *words]), text)
        commands += [[program, *words, row.split()[0]] for row in _rows(text, "Subcommands")]


def _rows(text: str, heading: str) -> list[str]:
    sections = re.findall(rf"^{heading}:\n((?:  .*\n)+)", text, re.MULTILINE)
    return re.findall(r"^  (\S.*)", "".join(sections), re.MULTILINE)


def help_text(command: str, text: str) -> Iterator[str]:
    yield f"{command}: command"
    for index, row in enumerate(_rows(text, "Positionals")):
        yield f"{command}: takes argument {index + 1}"
        if " REQUIRED" in row:
            yield f"{command}: needs argument {index + 1}"
    for row in _rows(text, ".*"):
        # CLI11 starts a description in column 30, or on the next line if the usage is too long.
        usage = row[:28] if row[27:28] == " " and _ends_usage(row[28:]) else row
        parts = re.match(r"(-\S+)(?: ([^\s(]\S*))?", usage)
        if parts is None:
            continue
        value = None if parts[2] in ("REQUIRED", "Needs:", "Excludes:") else parts[2]
        for name in parts[1].split(","):
            flag = f"{command} {name}"
            yield f"{flag}: {'takes a value' if value else 'is a switch'}"
            for default in re.findall(r"=(.+)", value or ""):
                yield f"{flag}: defaults to {default}"
            for choices in re.findall(r"\{(.+)\}", value or ""):
                yield from (f"{flag}: accepts {choice}" for choice in choices.split(","))
            for variable in re.findall(r"\(Env:(\w+)\)", usage):
                yield f"{flag}: is also {variable}"
            for others in re.findall(r"Needs:((?: --\S+)+)", usage):
                yield from (f"{flag}: needs {other}" for other in others.split())
            if " REQUIRED" in usage:
                yield f"{command}: needs {name}"


def _ends_usage(rest: str) -> bool:
    return not rest.startswith(("(Env:", "REQUIRED", "Needs:", "Excludes:", "--"))


def python(module: Any) -> Iterator[str]:
    """Of all that `module` exports. Parameters' annotations are left out, as they may widen."""
    for name in module.__all__:
        item, subject = getattr(module, name), f"{module.__name__}.{name}"
        yield f"{subject}: exported"
        if inspect.ismodule(item):
            yield from python(item)
        elif inspect.isfunction(item):
            yield from function(subject, item)
        elif inspect.isclass(item):
            yield from _class(subject, item)


def _class(subject: str, item: Any) -> Iterator[str]:
    for base in item.__mro__:
        if base.__module__ == "builtins" and base is not object:
            yield f"{subject}: is a {base.__name__}"
    if dataclasses.is_dataclass(item) or issubclass(item, tuple):
        for name in typing.get_type_hints(item):
            yield f"{subject}.{name}: attribute"
        yield from function(subject, item)
    elif issubclass(item, Exception) or item.__name__ == "Client":
        # The other classes come only from a Client, so their constructors are private.
        yield from function(subject, item)
    for name, member in inspect.getmembers(item):
        if name.startswith("_") and name not in ("__enter__", "__exit__", "__iter__"):
            continue
        if isinstance(member, property):
            yield f"{subject}.{name}: attribute"
        elif inspect.isfunction(member):
            yield from function(f"{subject}.{name}", member)


def function(subject: str, item: Any) -> Iterator[str]:
    signature = inspect.signature(item)
    yield f"{subject}: callable"
    if not inspect.isclass(item):
        # Without modules, which are private, and whose names differ among versions of Python.
        result = re.sub(r"(\w+\.)+|'", "", inspect.formatannotation(signature.return_annotation))
        yield f"{subject}: returns {result}"
    parameters = [p for p in signature.parameters.values() if p.name != "self"]
    for index, p in enumerate(parameters):
        if p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            yield f"{subject}: takes {p.kind.description} arguments"
            continue
        if p.kind != p.KEYWORD_ONLY:
            yield f"{subject}: takes {p.name} as argument {index + 1}"
        if p.kind != p.POSITIONAL_ONLY:
            yield f"{subject}: takes {p.name} by name"
        if p.default is p.empty:
            yield f"{subject}: needs {p.name}"
        else:
            yield f"{subject}: {p.name} defaults to {p.default!r}"
