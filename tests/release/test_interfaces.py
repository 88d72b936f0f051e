"""No RPC, field, flag or Python call of any release has gone or changed. sdk_test.cc has C++."""

import unittest
from pathlib import Path

from google.protobuf import descriptor_pb2
from installed import karst

import listings
import programs


class Interfaces(unittest.TestCase):
    def assert_kept(self, name, lines):
        today = list(lines)
        recordings = sorted(Path(__file__).parent.glob(f"recorded/*/{name}.txt"))
        self.assertTrue(recordings)
        for path in recordings:
            released = path.read_text().splitlines()
            self.assertGreater(len(released), 100)
            breaches = listings.breaches(released, today)
            self.assertFalse(breaches, "\n".join([f"since {path.parent.name}", *breaches]))

    def test_protocol(self):
        self.assert_kept("protocol", listings.protocol(karst))

    def test_flags(self):
        self.assert_kept("flags", listings.flags())

    def test_python(self):
        self.assert_kept("python", listings.python(karst))

    def test_what_a_python_error_holds(self):
        """Listings cannot see the attributes that a constructor sets."""
        error = karst.Error("the code", "the message")
        self.assertEqual((error.code, error.message), ("the code", "the message"))


class TheComparison(unittest.TestCase):
    """Each change that would hurt a user is noticed, and additions are not."""

    def test_protocol(self):
        def breaches(change):
            file = descriptor_pb2.FileDescriptorProto.FromString(
                karst.v1.terrain_pb2.DESCRIPTOR.serialized_pb)
            before = list(listings.proto_file(file))
            change(file, next(m for m in file.message_type if m.name == "Chunk"))
            return listings.breaches(before, listings.proto_file(file))

        field = descriptor_pb2.FieldDescriptorProto
        for index, change in enumerate([
                lambda file, chunk: file.service[0].method.pop(),
                lambda file, chunk: setattr(file.service[0].method[0], "server_streaming", True),
                lambda file, chunk: file.enum_type[0].value.pop(),
                lambda file, chunk: setattr(file.enum_type[0].value[1], "number", 99),
                lambda file, chunk: setattr(chunk, "name", "Piece"),
                lambda file, chunk: chunk.field.pop(),
                lambda file, chunk: setattr(chunk.field[1], "name", "digest"),
                lambda file, chunk: setattr(chunk.field[1], "json_name", "digest"),
                lambda file, chunk: setattr(chunk.field[1], "number", 99),
                lambda file, chunk: setattr(chunk.field[1], "type", field.TYPE_UINT64),
                lambda file, chunk: setattr(chunk.field[1], "label", field.LABEL_REPEATED)]):
            self.assertTrue(breaches(change), index)
        self.assertFalse(breaches(lambda file, chunk: (
            chunk.field.add(name="more", number=99, type=field.TYPE_BOOL),
            file.enum_type[0].value.add(name="MORE", number=99),
            file.service[0].method.add(name="More"))))

    def test_flags(self):
        text = programs.run(programs.BINARIES / "karst-server", "--help")

        def breaches(old, new):
            self.assertIn(old, text)
            return listings.breaches(listings.help_text("server", text),
                                     listings.help_text("server", text.replace(old, new)))

        for old, new in [("--max-keys", "--max-chunks"), ("KARST_GPU)", "KARST_EGL)"),
                         ("--allow-open ", "--allow-open BOOL "), ("N=384", "N=385"),
                         ("{text,json", "{text"), ("N=4096", "N=4095"),
                         ("(Env:KARST_STORE)", "(Env:KARST_STORE) Needs: --gpu"),
                         ("Options:\n", "Options:\n  --more N REQUIRED\n")]:
            self.assertTrue(breaches(old, new), new)
        for old, new in [("{text,json", "{text,xml,json"), ("A world file", "The world"),
                         ("N=4096", "N=4097"),
                         ("Options:\n", "Options:\n  --more N Needs: --gpu\n")]:
            self.assertFalse(breaches(old, new), new)

    def test_python(self):
        def breaches(today):
            return listings.breaches(listings.function("f", lambda a, b=1, *, c=2: 0),
                                     listings.function("f", today))

        for index, today in enumerate([
                lambda a, b=1: 0, lambda x, b=1, *, c=2: 0, lambda a, b=1, *, c=3: 0,
                lambda a, b, *, c=2: 0, lambda a, *, b=1, c=2: 0, lambda a, /, b=1, *, c=2: 0,
                lambda a, new=0, b=1, *, c=2: 0, lambda a, b=1, *, c=2, new: 0]):
            self.assertTrue(breaches(today), index)
        self.assertFalse(breaches(lambda a=0, b=1, new=0, *, newer=0, c=2: 0))
