"""The wire messages, made from the descriptors that the build compiles.

Python code from protoc would refuse any protobuf runtime older than that protoc. Descriptors load
in every one, and in a pool of their own they cannot clash with a program's other messages.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from google.protobuf import descriptor_pb2, message_factory

_compiled = Path(__file__).with_name("api.binpb").read_bytes()
_files = descriptor_pb2.FileDescriptorSet.FromString(_compiled).file

PATH_BY_REPLY = {
    method.output_type.removeprefix("."): f"/{file.package}.{service.name}/{method.name}"
    for file in _files
    for service in file.service
    for method in service.method
}

if TYPE_CHECKING:
    from .grep_pb2 import *
    from .index_pb2 import *
    from .pattern_pb2 import *
    from .search_pb2 import *
else:
    for _message in message_factory.GetMessages(_files).values():
        globals()[_message.DESCRIPTOR.name] = _message
