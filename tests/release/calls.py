"""Calls of the Edits service in their JSON form, which is how they are recorded."""

from typing import Any

import grpc
from google.protobuf import json_format
from karst.v1 import edits_pb2

from programs import PATIENCE
from survey import Row


def call(address: str, method: str, request: Row) -> Row:
    rpc = edits_pb2.DESCRIPTOR.services_by_name["Edits"].methods_by_name[method]
    message: Any = json_format.ParseDict(request, getattr(edits_pb2, rpc.input_type.name)())
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        answer = channel.unary_unary(f"/karst.v1.Edits/{method}")(
            message.SerializeToString(), timeout=PATIENCE)
    row: Row = json_format.MessageToDict(
        getattr(edits_pb2, rpc.output_type.name).FromString(answer))
    return row
