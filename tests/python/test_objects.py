"""Objects in swaps and in lists, planting and felling, and paths."""

import numpy as np

from harness import FLAT, PATIENCE, Server, ServerTestCase, TestCase
from installed import karst
from relay import Relay

PINES = """
[[scatter]]
name = "pine"
spacing = 4
sight = 40
collider = { radius = 0.3, height = 9 }
"""
BOULDERS = """
[[scatter]]
name = "boulder"
spacing = 7
size = [0.5, 2]
"""
PLANET = """
cell_size = 0.5
field = "length(x - 10, y, z) - 60"
[physics]
gravity_center = [10, 0, 0]
"""
Y = np.array([0.0, 1, 0])


def ids_of(patches):
    return {int(each) for patch in patches for each in patch.ids}


def rotate(quaternion, vector):
    axis, w = quaternion[:3], quaternion[3]
    return vector + 2 * np.cross(axis, np.cross(axis, vector) + w * vector)


def assert_shown_as_listed(test, watcher, low, high, up_at=lambda foot: Y):
    """Gives the objects that are listed in the box."""
    rows = [(int(patch.ids[i]), (patch, i))
            for patch in watcher.patches.values() for i, foot in enumerate(patch.positions)
            if np.all((low <= foot) & (foot <= high))]
    listed = list(test.client.objects(low, high))
    test.assertGreater(len(listed), 50)
    test.assertCountEqual([key for key, _ in rows], [each.id for each in listed])
    shown = dict(rows)
    for each in listed:
        patch, i = shown[each.id]
        foot = karst.to_array(each.position)
        test.assertEqual(patch.kind.name, each.name)
        np.testing.assert_array_equal(patch.positions[i], foot)
        test.assertAlmostEqual(patch.sizes[i], each.size, places=12)
        up = up_at(foot)
        ahead = np.array([np.sin(each.turn), 0, np.cos(each.turn)])
        # The shortest turn from +Y to `up`, as two reflections.
        ahead -= (Y + up) * (ahead @ up) / (1 + up[1])
        np.testing.assert_allclose(rotate(patch.rotations[i], Y), up, atol=1e-9)
        np.testing.assert_allclose(rotate(patch.rotations[i], np.array([0, 0, 1])), ahead,
                                   atol=1e-9)
    return listed


class ObjectsTest(ServerTestCase):
    world = FLAT + "sea_level = -3\n" + PINES + BOULDERS

    def test_patches_hold_what_is_listed(self):
        eye = np.array([-1000, 2, -500])
        seq = self.client.edit(karst.brush.plant("pine", eye, turn=1.25, size=1.125)).first_seq
        watcher = self.client.watch(eye, 100, detail=1, objects=1)
        watcher.settle(PATIENCE)
        listed = assert_shown_as_listed(self, watcher, eye - 25, eye + 25)
        [planted] = [each for each in listed if each.id == seq]
        self.assertEqual((planted.name, planted.turn, planted.size), ("pine", 1.25, 1.125))
        self.assertGreater(max(each.id for each in listed), 2**63)
        self.assertEqual(
            min(patch.sight for patch in watcher.patches.values() if patch.kind.name == "pine"), 40)

    def test_they_come_only_while_they_are_asked_for(self):
        watcher = self.client.watch((0, 2, 0), 20)
        watcher.settle(PATIENCE)
        self.assertFalse(watcher.patches)
        watcher.move((0, 2, 0), objects=0.5)
        watcher.move((5, 2, 0))
        watcher.settle(PATIENCE)
        self.assertTrue(watcher.patches)
        watcher.move((5, 2, 0), objects=0)
        watcher.settle(PATIENCE)
        self.assertFalse(watcher.patches)

    def test_a_list_goes_on_over_pages(self):
        ids = [each.id for each in self.client.objects((4000, -1, 0), (4640, 1, 640))
               if each.name == "pine"]
        self.assertEqual((len(ids), len(set(ids))), (160**2, 160**2))

    def test_ground_and_tree_go_in_one_swap(self):
        tree = next(self.client.objects((990, -1, -10), (1010, 1, 10)))
        watcher = self.client.watch(tree.position, 20, objects=1)
        watcher.settle(PATIENCE)
        self.client.edit(karst.brush.sphere("subtract", tree.position, 3))
        while True:
            self.assertIsNotNone(watcher.poll(PATIENCE))
            is_dug = min(chunk.positions[:, 1].min() for chunk in watcher.chunks.values()) < -2
            self.assertEqual(tree.id not in ids_of(watcher.patches.values()), is_dug)
            if is_dug:
                break

    def test_felling_by_an_id_from_a_patch(self):
        watcher = self.client.watch((2000, 2, 0), 20, objects=1)
        watcher.settle(PATIENCE)
        before = ids_of(watcher.patches.values())
        tree = max(patch.ids.max() for patch in watcher.patches.values())
        receipt = self.client.edit(karst.brush.fell(tree))
        watcher.settle(PATIENCE)
        self.assertEqual(ids_of(watcher.patches.values()), before - {int(tree)})
        self.client.undo(receipt.first_seq)
        watcher.settle(PATIENCE)
        self.assertEqual(ids_of(watcher.patches.values()), before)

    def test_a_path_goes_round_a_wall(self):
        self.client.edit(karst.brush.box("add", (3000, 0, 0), (1, 4, 6)))
        path = self.client.find_path((2995, 0, 0), (3005, 0, 0))
        self.assertEqual(path.result, karst.v1.terrain_pb2.PATH_RESULT_FOUND)
        self.assertGreater(max(abs(point.z) for point in path.points), 6)
        self.assertAlmostEqual(path.points[-1].x, 3005, delta=1)
        lost = self.client.find_path((2995, 0, 0), (3005, 50, 0))
        self.assertEqual(lost.result, karst.v1.terrain_pb2.PATH_RESULT_NO_GOAL)

    def test_a_damaged_patch_is_an_error(self):
        pb = karst.v1.terrain_pb2
        whole = {"slots": b"\0", "looks": b"\0", "places": [1, 2, 3]}
        catalog = pb.ObjectCatalog(kinds=[pb.ObjectKind()])
        for fault, known in [({}, None), ({"kind": 1}, catalog), ({"looks": b""}, catalog),
                             ({"places": [1]}, catalog)]:
            with self.assert_fails("DATA_LOSS"):
                karst._patch.decode_patch(pb.ObjectPatch(**{**whole, **fault}), known)


class PlanetTest(ServerTestCase):
    world = PLANET + BOULDERS

    def test_they_stand_along_the_local_up(self):
        center = np.array([10, 0, 0])
        self.client.edit(karst.brush.plant("boulder", center + (0, -36, 48), turn=2))
        watcher = self.client.watch(center + (0, 62, 0), 200, detail=1, objects=1)
        watcher.settle(PATIENCE)
        assert_shown_as_listed(self, watcher, center - 70, center + 70,
                               lambda foot: (foot - center) / np.linalg.norm(foot - center))


class ReconnectionTest(TestCase):
    def test_objects_start_anew(self):
        server = self.enterContext(Server(FLAT + PINES + BOULDERS))
        client = self.connect(self.enterContext(Relay(server)).address, retry_for=PATIENCE)
        watcher = client.watch((0, 2, 0), 20, objects=1)
        shown = {}

        def names_until_settled():
            """Those that are shown after each swap, as the swaps alone tell it."""
            history = []
            while True:
                swap = watcher.poll(PATIENCE)
                for patch_id in swap.remove_patches:
                    del shown[patch_id]
                shown.update((patch.id, patch) for patch in swap.add_patches)
                self.assertEqual(shown, watcher.patches)
                history.append({patch.kind.name for patch in shown.values()})
                if swap.settled:
                    return history

        self.assertEqual(names_until_settled()[-1], {"pine", "boulder"})
        server.stop()
        (server.folder / "world.toml").write_text(FLAT + BOULDERS)
        server.start()
        history = names_until_settled()
        self.assertEqual(history[-1], {"boulder"})
        self.assertNotIn(set(), history)

        server.stop()
        watcher.move((0, 2, 0), objects=0)
        server.start()
        self.assertEqual(names_until_settled()[-1], set())
