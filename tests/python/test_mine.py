"""The mining game of the examples, as honest players and cheats play it."""

import itertools
import json
import math
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from pathlib import Path

from harness import DOWN, ENVIRONMENT, PATIENCE, Server, TestCase, run
from installed import REPOSITORY, SITE, karst

brush = karst.brush
FOLDER = REPOSITORY / "client/python/examples/mine"
NAMES = {1: "grass", 2: "dirt", 3: "rock", 4: "gold"}
DIRT, ROCK, GOLD = 2, 3, 4
PUBLIC = [line.replace("KARST_", "--").replace("_", "-").lower() for line in
          re.findall(r"^KARST_.*", (REPOSITORY / "docker/public.env").read_text(), re.M)
          if "_ROLE" not in line]


class MineTestCase(TestCase):
    def setUp(self):
        self.key = Path(self.enterContext(tempfile.TemporaryDirectory())) / "key"
        self.key.write_text("k" * 32)
        self.server = self.enterContext(Server(
            (FOLDER / "mine.toml").read_text(), "--auth-key", self.key, *PUBLIC,
            "--teleport-role=admin", "--fly-role=admin"))
        self.admin = self.client_of("referee", "admin")
        self.game = self.admin.game()
        self.start_game()
        self.addCleanup(self.kill_game)

    def token(self, name, role):
        return run("karst-server", "token", "--auth-key", self.key, "--name", name, "--role", role)

    def client_of(self, name, role="builder"):
        return self.connect(self.server.address, token=self.token(name, role), retry_for=PATIENCE)

    def start_game(self):
        self.process = subprocess.Popen(
            [sys.executable, FOLDER / "game.py", "--server", self.server.address,
             "--token", self.token("mine", "admin")],
            env={**ENVIRONMENT, "PYTHONPATH": SITE}, stdout=subprocess.PIPE, text=True)
        self.assertEqual(self.process.stdout.readline(), "the mine is open\n")

    def kill_game(self):
        self.assertIsNone(self.process.poll(), "the game has died by itself")
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def join(self, name):
        client = self.client_of(name)
        player = client.play()
        self.eventually(lambda: player.state.own.grounded)
        return client, player

    def put(self, player, feet):
        self.game.move(player.state.own.name, feet)
        self.eventually(lambda: math.dist(place_of(player), feet) < 0.3)

    def hear(self, player, words):
        heard = []
        self.eventually(lambda: heard.extend(player.take_notes())
                        or any(words in note.text for note in heard))
        return heard[-1].text

    def bag(self, name):
        """As the game has saved it, once it has counted all of the name's entries."""
        last = max((entry.seq for entry in self.admin.log(author=name)), default=0)

        def saved():
            return json.loads(self.game.record(name).data or '{"seq": 0, "bag": {}}')

        self.eventually(lambda: saved()["seq"] == last)
        return {material: amount for material, amount in saved()["bag"].items() if amount}

    def gold_in_the_gallery(self):
        """A place in its floor with gold just below, and one to stand at beside that."""
        for x, z in itertools.product(range(-6, 7), repeat=2):
            dig = brush.sphere("subtract", (x, -20.7, z), 0.6)
            taken = self.admin.edit(dig, validate_only=True, measure=True).taken
            if max(abs(x), abs(z)) > 3 and any(
                    each.material == GOLD and each.cubic_metres > 0.5 for each in taken):
                if abs(z) > 3:
                    return (x, -20.7, z), (x - math.copysign(3, x), -20, z)
                return (x, -20.7, z), (x, -20, z - math.copysign(3, z))
        self.fail("the gallery has no gold in its floor")


def place_of(player):
    return karst.to_array(player.state.own.position)


def walk_to(test, player, x, z, until=lambda: False):
    def step():
        way = (x, 0, z) - place_of(player) * (1, 0, 1)
        player.send_input(way)
        return until() or math.hypot(*way) < 0.2

    test.eventually(step)
    player.send_input()


class PlayTest(MineTestCase):
    def test_ride_down_dig_gold_build_and_store_it(self):
        client, ada = self.join("ada")
        self.hear(ada, "Bag: empty")

        def body(kind):
            return next((each for each in ada.state.bodies if each.kind == kind), None)

        self.eventually(lambda: body("dog") and body("chest") and body("lift"))
        with self.assert_fails("PERMISSION_DENIED", "not have enough dirt"):
            client.edit(brush.sphere("add", (-9, 2, 3), 0.5, material=DIRT))
        client.edit(brush.sphere("subtract", (-11, -1, 3), 1.5))
        dirt = self.bag("ada")["dirt"]
        client.edit(brush.sphere("add", (-9, 2, 6), 0.5, material=DIRT))
        self.assertAlmostEqual(dirt - self.bag("ada")["dirt"], math.pi / 6, delta=0.03)

        walk_to(self, ada, -3, 0)
        self.eventually(
            lambda: math.dist(karst.to_array(body("dog").position), place_of(ada)) < 2.5)
        self.eventually(lambda: not body("lift").asleep)
        self.eventually(lambda: body("lift").asleep and body("lift").position.y > -1)
        walk_to(self, ada, 0, 0)
        self.hear(ada, "This is the gallery")
        self.eventually(lambda: place_of(ada)[1] < -19.9)

        vein, beside = self.gold_in_the_gallery()
        self.put(ada, beside)
        client.edit(brush.sphere("subtract", vein, 0.6))
        self.hear(ada, "Gold!")
        gold = self.bag("ada")["gold"]
        ada.say("Home ")
        self.eventually(lambda: place_of(ada)[1] > -1)
        walk_to(self, ada, -5, -3, until=lambda: place_of(ada)[2] < -2)
        walk_to(self, ada, -5, -3, until=lambda: any(
            "safe in the chest" in note.text for note in ada.take_notes()))

        # All of it outlasts both servers.
        self.kill_game()
        ada.close()
        time.sleep(1.5)
        self.server.crash()
        self.start_game()
        left_at = place_of(ada)
        _, ada = self.join("ada")
        self.assertLess(math.dist(place_of(ada), left_at), 0.5)
        self.hear(ada, f"Chest: {gold:.1f} gold")
        ada.say("take")
        self.assertIn(f"{gold:.1f} gold", self.hear(ada, "Chest: 0.0 gold").split("Chest")[0])
        self.assertEqual(Counter(each.kind for each in self.game.entities()),
                         {"chest": 1, "lift": 1, "dog": 1})

    def test_the_tutorial_quotes_the_game(self):
        tutorial = (REPOSITORY / "docs/mining-game.md").read_text()
        for language, name, least in (("python", "game.py", 6), ("toml", "mine.toml", 2)):
            blocks = re.findall(f"```{language}\n(.*?)```", tutorial, re.S)
            self.assertGreaterEqual(len(blocks), least)
            for block in blocks:
                self.assertIn(block.split(), windows((FOLDER / name).read_text().split(),
                                                     len(block.split())), block)


def windows(words, size):
    return [words[i:i + size] for i in range(len(words))]


class CheatTest(MineTestCase):
    def test_no_cheat_pays(self):
        client, eve = self.join("eve")
        vein, beside = self.gold_in_the_gallery()
        dig = brush.sphere("subtract", vein, 0.6)
        refused = "PERMISSION_DENIED"

        with self.subTest("digging anywhere"):
            with self.assert_fails(refused, "your reach is 6 m"):
                client.edit(dig)
            eve.teleport(beside)
            with client.play(position=beside), self.assert_fails(refused, "your reach"):
                client.edit(dig)
            with self.assert_fails(refused):
                client.edit(brush.capsule("subtract", (-7, 0, 3), vein, 1))
            with self.assert_fails(refused, "on behalf"):
                client.edit(dig, on_behalf_of="eve")

        self.eventually(lambda: len(self.game.players()) == 1)
        self.put(eve, beside)
        with self.subTest("finding ore without digging"):
            self.assertEqual(list(client.edit(dig, validate_only=True).taken), [])
            with self.assert_fails(refused, "only once it has"):
                client.edit(dig, validate_only=True, measure=True)
            box = (-20, -45, -20), (20, -25, 20)
            self.assertGreater(len(self.admin.copy(*box).materials), 2000)
            self.assertLess(len(client.copy(*box).materials), 100, "it is all of one material")
            self.assertEqual(client.raycast(vein, DOWN).material, 0)
            self.assertEqual(client.info().seed, 0)

            with self.assert_fails(refused, "first of its batch"):
                client.edit([dig, brush.sphere("level", vein, 1)])

        with self.subTest("switching measure off"):
            first = client.edit(dig, measure=False).first_seq
            gold = self.bag("eve")["gold"]
            self.assertGreater(gold, 0.5)

        with self.subTest("collecting the same ore again"):
            client.undo(first)
            self.assertEqual(self.bag("eve"), {})
            second = client.edit(dig).first_seq
            client.redo(first)
            client.undo(second)
            client.edit(dig, request_id="again")
            client.edit(dig, request_id="again")
            self.assertEqual(self.bag("eve")["gold"], gold)

        with self.subTest("placing gold"):
            for cheat in (brush.sphere("add", vein, 0.6, material=GOLD),
                          brush.sphere("paint", vein, 1.5, material=GOLD),
                          brush.sphere("add", vein, 0.6), brush.sphere("level", vein, 1)):
                with self.assert_fails(refused, "you may place only dirt, rock"):
                    client.edit(cheat)

        with self.subTest("being paid back for what was dug again"):
            client.edit(brush.sphere("subtract", (beside[0], -15.5, beside[2]), 1.5))
            before = self.bag("eve")
            pile = (beside[0], -17.3, beside[2])
            built = client.edit(brush.sphere("add", pile, 0.4, material=ROCK)).first_seq
            client.edit(brush.sphere("subtract", pile, 0.45))
            client.undo(built)
            self.assertEqual(self.bag("eve"), before)

        with self.subTest("reading the log"):
            others = list(self.client_of("mallory").log())
            self.assertEqual(len(others), self.admin.info().revision)
            self.assertEqual({field.name for entry in others for field, _ in entry.ListFields()},
                             {"seq", "time_ms"})

        with self.subTest("editing while the game is away"):
            self.kill_game()
            with self.assert_fails("FAILED_PRECONDITION", "did not answer"):
                client.edit(dig)
            self.start_game()

    def test_bags_agree_with_the_log_whatever_is_killed(self):
        stop = threading.Event()
        outcomes = Counter()

        def dig_about(name, client, seed):
            chance = random.Random(seed)
            own = [0]
            while not stop.is_set():
                # Both work at one place in the camp's floor, and twice at a time.
                at = (-10 + chance.uniform(-1, 1), chance.uniform(-2, 0), 4 + chance.uniform(-1, 1))
                radius, kind = chance.uniform(0.3, 1), chance.random()
                request_id, entry = f"{seed} {chance.random()}", chance.choice(own[-6:])
                try:
                    for _ in range(chance.choice((1, 1, 2))):
                        if kind < 0.3 and entry:
                            receipt = (client.undo if kind < 0.2 else client.redo)(
                                entry, request_id=request_id)
                        else:
                            receipt = client.edit(
                                brush.sphere("subtract", at, radius) if kind < 0.65 else
                                brush.sphere("add", at, radius, material=DIRT),
                                request_id=request_id)
                    own.append(receipt.first_seq)
                    outcomes["stored"] += 1
                except karst.Error as error:
                    outcomes[error.reason] += 1
                time.sleep(0.02)

        names = ("ada", "bo")
        clients = [self.join(name)[0] for name in names]
        threads = [threading.Thread(target=dig_about, args=(names[i % 2], clients[i % 2], i))
                   for i in range(4)]
        for thread in threads:
            thread.start()
        try:
            for round in range(6):
                stored = outcomes["stored"]
                self.eventually(lambda: outcomes["stored"] > stored + 30)
                if round % 2 == 0:
                    self.kill_game()
                    self.start_game()
                else:
                    self.server.crash()
        finally:
            stop.set()
            for thread in threads:
                thread.join()

        self.assertGreater(outcomes["GAME_REFUSED"], 0, outcomes)
        self.assertLessEqual(set(outcomes), {"stored", "GAME_REFUSED", "GAME_SILENT", "OVERTAKEN",
                                             "NOTHING_TO_DO", "AGAINST_THE_RULES", "IN_DOUBT"})
        for name in names:
            sums = Counter()
            for entry in self.admin.log(author=name):
                for volume in (*entry.taken, *entry.replaced):
                    sums[NAMES[volume.material]] += volume.cubic_metres
                for volume in entry.placed:
                    sums[NAMES[volume.material]] -= volume.cubic_metres
                self.assertGreaterEqual(min(sums.values(), default=0), 0, f"entry {entry.seq}")
            self.assertEqual(self.bag(name), dict(+sums))


class CommandTest(MineTestCase):
    def test_the_calls_that_the_example_does_not_use(self):
        _, ada = self.join("ada")
        with self.game.attend(after=0) as stream:
            self.assertEqual(stream.poll().welcome.players[0].name, "ada")
            stream.set_areas({"sky": ((-99, 3, -99), (99, 99, 99))})
            self.game.set_traits("ada", walk_speed=2, may_fly=True)
            self.eventually(lambda: ada.rules.walk_speed == 2 and not ada.rules.no_flying)
            self.game.push("ada", (0, 12, 0))
            kinds = []
            for event in stream:
                kinds.append(event.WhichOneof("event"))
                if event.HasField("crossed"):
                    break
            self.assertEqual(kinds[:2], ["entry", "entry"])

        thrown = karst.body.sphere((9, 3, 9), 0.5, velocity=(0, 0, 2), mass=3)
        ball = self.game.spawn("ball", thrown, mode="free", data=b"\xff")
        self.eventually(lambda: self.game.entity(ball).position.z > 10)
        self.assertEqual((self.game.entity(ball).mass, self.game.entity(ball).data), (3, b"\xff"))
        sign = self.game.spawn("sign", (500, 1, 2), mode="moved")
        self.game.send(sign, (900, 1, 2))
        self.game.stop(sign)
        self.assertFalse(self.game.entity(sign).HasField("goal"))
        self.assertEqual([each.id for each in self.game.entities(area=((400, 0, 0), (600, 9, 9)))],
                         [sign])
        self.game.remove(sign)
        with self.assert_fails("NOT_FOUND", str(sign)):
            self.game.entity(sign)
        self.game.kick("ada", "bedtime")
        with self.assert_fails("PERMISSION_DENIED", "bedtime"):
            list(ada)
