"""Prints the Godot add-on's messages.gd, from the .proto files."""

import json
import subprocess
from pathlib import Path

from google.protobuf.descriptor_pb2 import FieldDescriptorProto, FileDescriptorSet

PROTO = Path(__file__).resolve().parents[2] / "proto"
HEADING = """\
## The messages of karst.v1, for protobuf.gd. A field is its number, its type, and perhaps a label.
## Generated: run scripts/godot-messages after changing a .proto file."""


def row(field: FieldDescriptorProto) -> list[object]:
    scalar = FieldDescriptorProto.Type.Name(field.type).removeprefix("TYPE_").lower()
    labels = ["repeated"] if field.label == field.LABEL_REPEATED else []
    if field.HasField("oneof_index") and scalar != "message":
        labels.append("optional")
    return [field.number, field.type_name.rpartition(".")[2] or scalar, *labels]


def table(name: str, rows: dict[str, object]) -> str:
    lines = [f"\t{json.dumps(key)}: {json.dumps(value)},\n" for key, value in rows.items()]
    return f"\nconst {name}: Dictionary = {{\n{''.join(lines)}}}"


def main() -> None:
    # The add-on is for players, and not for a game's own server.
    sources = sorted(set(PROTO.glob("karst/v1/*.proto")) - {PROTO / "karst/v1/game.proto"})
    files = FileDescriptorSet.FromString(subprocess.run(
        ["protoc", f"-I{PROTO}", "-o/dev/stdout", *sources], check=True,
        stdout=subprocess.PIPE).stdout).file
    enums = [enum for file in files for enum in file.enum_type]
    for enum in enums:
        if [value.number for value in enum.value] != list(range(len(enum.value))):
            raise SystemExit(f"the values of {enum.name} must count up from 0")
    print(HEADING)
    print(table("ENUMS", {enum.name: [value.name for value in enum.value] for enum in enums}))
    print(table("FIELDS", {message.name: {field.name: row(field) for field in message.field}
                           for file in files for message in file.message_type}))


if __name__ == "__main__":
    main()
