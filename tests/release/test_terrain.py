"""The stores that releases wrote open with the same log and terrain, and so do the worlds."""

import copy
import shutil
import tempfile
import unittest
from pathlib import Path

from installed import REPOSITORY, karst

import programs
import survey
from calls import call

RELEASES = sorted(Path(__file__).parent.glob("recorded/*"))


def differences(client, folder):
    [summary] = survey.read(folder / "summary.jsonl")
    yield from survey.mesh_differences(client, summary["mesh"],
                                       survey.read(folder / "vertices.jsonl"))
    yield from survey.ray_differences(client, survey.read(folder / "rays.jsonl"))
    if folder.parent != RELEASES[0]:  # The first had no objects.
        yield from survey.object_differences(client, survey.read(folder / "objects.jsonl"))


class TestCase(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        self.assertTrue(RELEASES)

    def scratch(self, name):
        return Path(self.enterContext(tempfile.TemporaryDirectory(prefix="karst-release-"))) / name

    def serve(self, store, *flags):
        address = self.enterContext(programs.server(store, *flags))
        return address, self.enterContext(karst.Client(address, timeout=programs.PATIENCE))

    def copy_of_store(self, folder):
        return shutil.copyfile(folder / "store.sqlite", self.scratch("store.db"))


class Stores(TestCase):
    def assert_opens(self, store, folder, kind):
        programs.run(programs.BINARIES / "karst-server", "check", "--store", store)
        address, client = self.serve(store)
        log = survey.read(folder / f"log.{kind}.jsonl")
        self.assertEqual(call(address, "ListLog", {})["entries"], log)
        for row in survey.read(folder / "filters.jsonl"):
            page = call(address, "ListLog", {"filter": row["filter"]})
            self.assertEqual([entry["seq"] for entry in page["entries"]], row["seqs"])
        self.assertEqual(survey.world(client), survey.read(folder / "summary.jsonl")[0]["world"])
        self.assertEqual(list(differences(client, folder)), [])

        # A client that retries across the upgrade gets its old receipt, and changes nothing.
        for row in survey.read(folder / "requests.jsonl"):
            self.assertEqual(call(address, row["method"], row["request"]), row["answer"])
        self.assertEqual(client.info().revision, len(log))

        # Each old brush can still be switched, and the comparison is fine enough to notice.
        undone = set()
        for entry in log:
            undone |= set(entry.get("undo", {}).get("seqs", []))
            undone -= set(entry.get("redo", {}).get("seqs", []))
        for seq in (entry["seq"] for entry in log if "brush" in entry):
            receipt = (client.redo if seq in undone else client.undo)(int(seq))
            self.assertTrue(any(differences(client, folder)), f"entry {seq} makes no difference")
            client.undo(receipt.first_seq)
        self.assertEqual(list(differences(client, folder)), [])

    def test_sqlite(self):
        for release in RELEASES:
            with self.subTest(release.name):
                folder = release / "store"
                self.assert_opens(self.copy_of_store(folder), folder, "sqlite")

    def test_postgres(self):
        for release in RELEASES:
            with self.subTest(release.name):
                url = self.enterContext(programs.postgres())
                programs.run(programs.POSTGRES / "psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1",
                             "--file", release / "store/store.sql", url)
                self.assert_opens(url, release / "store", "postgres")

    def test_the_comparison_notices_each_small_change(self):
        folder = RELEASES[0] / "store"
        _, client = self.serve(self.copy_of_store(folder))
        summary, vertices = survey.mesh(client)
        ray = survey.ray(client, [0, 9, 0], [0, -1, 0], 99)
        today = {"summary": summary, "vertex": vertices[0], "ray": ray}

        def count(part, key, change):
            then = copy.deepcopy(today)
            then[part][key] = change(then[part][key])
            return len([*survey.mesh_differences(client, then["summary"], [then["vertex"]]),
                        *survey.ray_differences(client, [then["ray"]])])

        def tilted(normal):
            return [part + 0.1 * (part == min(normal, key=abs)) for part in normal]

        step = client.info().cell_size / 256
        self.assertEqual(count("vertex", "at", lambda at: [at[0] + step, *at[1:]]), 0)
        for part, key, change in [
                ("summary", "triangles", lambda counts: [counts[0] + 1, *counts[1:]]),
                ("summary", "edges", lambda digest: digest[::-1]),
                ("summary", "volume", lambda volume: volume * 1.002),
                ("vertex", "at", lambda at: [at[0] + 1.5 * step, *at[1:]]),
                ("vertex", "normal", tilted), ("vertex", "material", lambda id: id + 1),
                ("ray", "distance", lambda metres: metres + 1.5 * step),
                ("ray", "normal", tilted), ("ray", "material", lambda id: id + 1),
                ("ray", "length", lambda metres: 1)]:
            self.assertEqual(count(part, key, change), 1, (part, key))


class ShippedWorlds(TestCase):
    def test_they_keep_their_fields(self):
        recordings = [path for release in RELEASES for path in release.glob("worlds/*.jsonl")]
        self.assertTrue(recordings)
        for name in sorted({path.stem for path in recordings}):
            _, client = self.serve(self.scratch("world.db"), "--world",
                                   REPOSITORY / f"server/worlds/{name}.toml")
            for path in (path for path in recordings if path.stem == name):
                with self.subTest(name, release=path.parents[1].name):
                    world, *rays = survey.read(path)
                    self.assertEqual(survey.world(client), world)
                    self.assertEqual(list(survey.ray_differences(client, rays)), [])
