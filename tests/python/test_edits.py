"""Brushes, rays, undo and the log."""

import contextlib
import math
import subprocess
import sys
from datetime import datetime

import numpy as np

from harness import DOWN, ENVIRONMENT, PATIENCE, ServerTestCase
from installed import REPOSITORY, SITE, karst

brush = karst.brush


def mound(x, z):
    return brush.sphere("add", (x, 0, z), 2)


class EditTest(ServerTestCase):
    def test_sculpting_copying_and_measuring(self):
        self.client.edit([karst.brush.box("add", (900, 0, 900), (3, 3, 3), material=2),
                          karst.brush.sphere("level", (930, 2, 900), 4, bank_degrees=45, reach=5)])
        self.assertAlmostEqual(self.height(935, 900), 1, places=2)
        block = self.client.copy((896, -1, 896), (904, 5, 904))
        first = self.client.edit(karst.brush.stamp("add", block, (896, -1, 916))).first_seq
        self.client.edit(karst.brush.stamp("replace", first, (892, -2, 940), scale=2))
        self.assertAlmostEqual(self.height(900, 920), 3, places=1)
        self.assertAlmostEqual(self.height(900, 948), 6, places=1)
        self.client.edit(karst.brush.sphere("smooth", (903, 3, 900), 6))
        self.assertLess(self.height(902.9, 900), 2.8)
        dig = karst.brush.box("subtract", (900, 2, 948), (1, 1, 1))
        [taken] = self.client.edit(dig, measure=True).taken
        self.assertEqual(taken.material, 2)
        self.assertAlmostEqual(taken.cubic_metres, 8, places=1)

    def test_each_shape_has_its_size(self):
        quarter_turn = (0, 0, math.sin(math.pi / 4), math.cos(math.pi / 4))
        shapes = {
            "sphere": (lambda z: brush.sphere("add", (100, 1, z), 2), 3),
            "box": (lambda z: brush.box("add", (100, 0, z), (4, 1, 1), rotation=quarter_turn), 4),
            "ellipsoid": (lambda z: brush.ellipsoid("add", [100, 0, z], np.array([1, 5, 2])), 5),
            "cylinder": (lambda z: brush.cylinder("add", (100, 0, z), (100, 6, z), 1), 6),
            "capsule": (lambda z: brush.capsule("add", (100, 0, z), (100, 6, z), 1), 7),
            "bezier": (lambda z: brush.bezier("add", [(90, 0, z), (100, 8, z), (110, 0, z)], 1), 5),
            "spline": (lambda z: brush.spline("add", [(90, 0, z), (100, 8, z), (110, 0, z)], 1), 9),
            "road": (lambda z: brush.road("add", np.array([(90, 2, z), (110, 2, z)]), 1), 2),
        }
        for row, (name, (make, height)) in enumerate(shapes.items()):
            with self.subTest(name):
                self.client.edit(make(20 * row))
                self.assertAlmostEqual(self.height(100, 20 * row), height, delta=0.1)

    def test_operations_materials_and_blends(self):
        self.client.edit([brush.sphere("subtract", (200, 0, 0), 3, material=3),
                          brush.sphere("paint", (200, 0, 20), 3, material=4),
                          brush.sphere("add", (200, 0, 40), 3, blend=3)])
        pit, patch = (self.client.raycast((200, 10, z), DOWN) for z in (0, 20))
        np.testing.assert_allclose(karst.to_array(pit.point), (200, -3, 0), atol=0.01)
        np.testing.assert_allclose(karst.to_array(patch.normal), (0, 1, 0), atol=0.01)
        self.assertAlmostEqual(patch.distance, 10, delta=0.01)
        self.assertEqual((pit.material, patch.material), (3, 4))
        self.assertGreater(self.height(203.2, 40), 0.1)

    def test_a_ray_can_miss(self):
        self.assertIsNone(self.client.raycast((-50, 10, 0), (0, 1, 0)))
        self.assertIsNone(self.client.raycast((-50, 10, 0), DOWN, max_distance=5))

    def test_undo_and_redo(self):
        stroke = self.client.edit(mound(300, 0)).first_seq
        second = self.client.edit(mound(300, 10), stroke=stroke).first_seq

        def heights():
            return [round(self.height(300, z)) for z in (0, 10)]

        self.client.undo(second)
        self.assertEqual(heights(), [2, 0])
        self.client.undo(second, whole_stroke=True)
        self.assertEqual(heights(), [0, 0])
        with self.assert_fails("FAILED_PRECONDITION"):
            self.client.undo(stroke)
        self.client.redo(stroke, whole_stroke=True)
        self.assertEqual(heights(), [2, 2])

    def test_revert_takes_one_author_in_one_area(self):
        vandal = self.connect(self.server.address, author="vandal")
        vandal.edit([mound(400, 0), mound(400, 50)])
        self.client.edit(mound(400, 10))
        self.client.revert("vandal", area=((390, -5, -5), (410, 5, 20)))
        self.assertEqual([round(self.height(400, z)) for z in (0, 10, 50)], [0, 2, 2])

    def test_rollback_and_restore_take_a_place_back(self):
        first = self.client.edit(mound(600, 0)).last_seq
        self.client.edit([mound(600, 10), mound(600, 50)])
        self.client.rollback(first, area=((590, -5, -5), (610, 5, 20)))
        self.assertEqual([round(self.height(600, z)) for z in (0, 10, 50)], [2, 0, 2])
        with self.assert_fails("INVALID_ARGUMENT"):
            self.client.rollback(datetime(2999, 1, 1))
        self.client.edit(brush.sphere("restore", (600, 0, 0), 5))
        self.assertEqual(round(self.height(600, 0)), 0)

    def test_the_log_is_listed_across_pages(self):
        ada = self.connect(self.server.address, author="ada")
        receipt = ada.edit(mound(5000 + 10 * i, 5000) for i in range(1100))
        first = receipt.first_seq
        self.client.edit(mound(5000, 5100))

        def seqs(**filters):
            return [entry.seq for entry in self.client.log(**filters)]

        self.assertEqual(seqs(author="ada"), list(range(first, first + 1100)))
        self.assertEqual(seqs(stroke=first, after=first + 1098), [receipt.last_seq])
        self.assertEqual(seqs(after=first, until=first + 2), [first + 1, first + 2])
        self.assertEqual(seqs(area=((5009, 0, 4999), (5011, 1, 5001))), [first + 1])

    def test_the_log_is_followed(self):
        old = self.client.edit(mound(500, 0)).last_seq
        with contextlib.closing(self.client.follow_log(after=old - 1)) as entries:
            self.assertEqual(next(entries).brush, mound(500, 0))
            self.client.undo(old)
            self.assertEqual(next(entries).undo.seqs, [old])

    def test_a_request_id_applies_once(self):
        receipt = self.client.edit(mound(600, 0), request_id="once")
        self.assertEqual(self.client.edit(mound(600, 0), request_id="once"), receipt)
        with self.assert_fails("ALREADY_EXISTS"):
            self.client.edit(mound(600, 10), request_id="once")

    def test_refused_and_validated_edits_change_nothing(self):
        revision = self.client.info().revision
        with self.assert_fails("INVALID_ARGUMENT", "brushes[1]: "):
            self.client.edit([mound(700, 0), brush.sphere("add", (0, 0, 0), -1)])
        self.assertEqual(self.client.edit(mound(700, 0), validate_only=True).last_seq, 0)
        self.assertEqual(self.client.info().revision, revision)

    def test_malformed_arguments_are_value_errors(self):
        with self.assertRaisesRegex(ValueError, "not 'dig'"):
            brush.sphere("dig", (0, 0, 0), 1)
        with self.assertRaisesRegex(ValueError, "3 numbers"):
            self.client.raycast((0, 0), DOWN)
        with self.assertRaisesRegex(ValueError, "4 numbers"):
            brush.box("add", (0, 0, 0), (1, 1, 1), rotation=(0, 1, 0))
        with self.assertRaisesRegex(ValueError, "not 'meshopt'"):
            karst.Client(self.server.address, encoding="meshopt")

    def test_the_example_builds_a_road_through_a_hill(self):
        self.client.edit(brush.sphere("add", (820, 0, 0), 5))
        output = subprocess.check_output(
            [sys.executable, REPOSITORY / "client/python/examples/road.py",
             "--server", self.server.address, "--", "800,0", "840,0", "880,0", "920,-20"],
            env={**ENVIRONMENT, "PYTHONPATH": SITE}, text=True, timeout=PATIENCE)
        for x, z in ((800, 2), (820, 0), (920, -20)):
            hit = self.client.raycast((x, 2, z), DOWN)
            self.assertAlmostEqual(hit.point.y, 0.3, delta=0.05)
            self.assertEqual(self.client.info().materials[hit.material - 1].name, "asphalt")
        self.client.undo(int(output.split()[-2]), whole_stroke=True)
        self.assertAlmostEqual(self.height(820, 0), 5, delta=0.01)
