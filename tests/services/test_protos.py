"""The published interface is documented, and the committed stubs are its own."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet

PROTO = Path(__file__).resolve().parents[2] / "proto"
FILES = sorted(path.relative_to(PROTO).as_posix() for path in PROTO.glob("ebbway/v1/*.proto"))


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    output = tmp_path_factory.mktemp("proto") / "descriptors"
    flags = ["-I.", "--include_source_info", f"--descriptor_set_out={output}"]
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *flags, *FILES], cwd=PROTO, check=True)
    return {each.name: each for each in FileDescriptorSet.FromString(output.read_bytes()).file}


def fields_of(messages, path):
    for number, message in enumerate(messages):
        if not message.options.map_entry:
            yield from (((*path, number, 2, at), message, field) for at, field in enumerate(message.field))
            yield from fields_of(message.nested_type, (*path, number, 3))


def outline(file):
    fields = fields_of(file.message_type, (4,))
    shapes = [(message.name, each.name, each.number, each.type, each.label) for _, message, each in fields]
    return shapes, list(file.enum_type), list(file.service)


@pytest.mark.parametrize("name", FILES)
def test_every_field_has_a_comment(compiled, name):
    notes = compiled[name].source_code_info.location
    commented = {tuple(note.path) for note in notes if note.leading_comments or note.trailing_comments}
    fields = fields_of(compiled[name].message_type, (4,))
    assert [f"{message.name}.{field.name}" for path, message, field in fields if path not in commented] == []


@pytest.mark.parametrize("name", FILES)
def test_the_stubs_are_up_to_date(compiled, name):
    stubs = import_module(name.removesuffix(".proto").replace("/", ".") + "_pb2")
    assert outline(FileDescriptorProto.FromString(stubs.DESCRIPTOR.serialized_pb)) == outline(compiled[name])
