"""Playing."""

import time

import numpy as np

from harness import DOWN, PATIENCE, ServerTestCase
from installed import karst
from karst.v1 import simulation_pb2


class PlayerTest(ServerTestCase):
    def state_where(self, player, condition):
        deadline = time.monotonic() + PATIENCE
        for state in player:
            if condition(state):
                return state
            self.assertLess(time.monotonic(), deadline, state)

    def test_a_player_lands_walks_and_teleports(self):
        player = self.client.play("ada", (0, 0.5, 1000))
        self.assertEqual((player.state.own.id, player.rules.tick_rate), (player.id, 60))
        self.state_where(player, lambda state: state.own.grounded)

        def walked(state):
            player.send_input((1, 0, 0), yaw=1.5)
            return state.own.position.x > 1

        self.assertAlmostEqual(self.state_where(player, walked).own.yaw, 1.5)
        seq = player.send_input(fly=True)
        self.assertTrue(self.state_where(player, lambda state: state.last_input == seq).own.flying)
        player.teleport((0, 0, 1020))
        self.state_where(player, lambda state: state.own.position.z > 1019)

    def test_others_keep_their_names_until_they_leave(self):
        ada = self.client.play("ada", (0, 0, 2000))
        with self.client.play("bob", (3, 0, 2000)) as bob:
            self.state_where(ada, lambda state: state.players)
            self.assertEqual([other.name for other in ada.poll(PATIENCE).players], ["bob"])
            seen = self.client.raycast_scene((0, 1, 2000), (1, 0, 0), ignore=ada.id)
            self.assertEqual((seen.target, seen.id), (simulation_pb2.TARGET_PLAYER, bob.id))
        self.state_where(ada, lambda state: not state.players)
        self.assertIsNone(self.client.raycast_scene((2, 1, 2000), (1, 0, 0), max_distance=10))
        with self.assert_fails("CANCELLED", "player is closed"):
            bob.send_input()

    def test_bodies_come_and_go(self):
        player = self.client.play(position=(0, 0, 3000))
        ball, crate, pill = map(player.spawn, (
            karst.body.sphere((3, 1, 3000), 0.5, mass=2),
            karst.body.box((6, 1, 3000), (0.5, 0.5, 0.5), rotation=(0, 1, 0, 1)),
            karst.body.capsule((9, 1, 3000), 0.25, 0.5, velocity=(0, 1, 0))))
        state = self.state_where(player, lambda state: len(state.bodies) == 3)
        self.assertEqual({body.id: body.shape.WhichOneof("shape") for body in state.bodies},
                         {ball: "sphere_radius", crate: "box_half_extents", pill: "capsule"})
        self.assertEqual(self.client.raycast_scene((6, 5, 3000), DOWN).id, crate)
        with self.assert_fails("INVALID_ARGUMENT"):
            player.spawn(karst.body.sphere((0, 9, 3000), 100))
        player.remove(ball)
        self.state_where(player, lambda state: len(state.bodies) == 2)

    def test_others_are_seen_as_they_see_themselves(self):
        ada = self.client.play("ada", (0, 0, 4000))
        bob = self.client.play("bob", (3, 0, 4000))
        ball = bob.spawn(karst.body.box((9, 40, 4000), (1, 1, 1), rotation=(0, 0.6, 0, 0.8)))
        own, seen = {}, {}
        while len(own.keys() & seen.keys()) < 15:
            seq = bob.send_input((1, 0.2, -0.5), fly=True, yaw=-2.5, ticks=3)
            state = self.state_where(bob, lambda state: state.last_input == seq)
            own[state.tick] = state.own
            state = self.state_where(ada, lambda seen: seen.tick >= state.tick)
            seen[state.tick] = state
        for tick in own.keys() & seen.keys():
            (other,), truth = seen[tick].players, own[tick]
            for part, error in (("position", 1 / 2048), ("velocity", 1 / 256)):
                np.testing.assert_allclose(karst.to_array(getattr(other, part)),
                                           karst.to_array(getattr(truth, part)), 0, error)
            self.assertAlmostEqual(other.yaw, truth.yaw, delta=1 / 2048)
            self.assertEqual((other.name, other.flying, other.grounded, other.held),
                             ("bob", True, truth.grounded, truth.held))
        (body,) = seen[min(seen)].bodies
        self.assertEqual((body.id, body.owner), (ball, bob.id))
        self.assertAlmostEqual(body.rotation.y, 0.6, delta=1e-3)
        bob.close()
        self.assertFalse(self.state_where(ada, lambda state: not state.players).bodies)

    def test_a_bad_join_or_input_is_an_error(self):
        with self.assert_fails("INVALID_ARGUMENT", "name"):
            self.client.play("x" * 65)
        player = self.client.play()
        player.send_input((float("nan"), 0, 0))
        with self.assert_fails("INVALID_ARGUMENT", "move"):
            self.state_where(player, lambda state: False)
