"""Clients that outlive restarts, restores, a full server and an expired token."""

import contextlib
import itertools
import time

from harness import DOWN, FLAT, PATIENCE, Server, TestCase, run
from installed import karst
from meshes import hashes
from relay import Relay

VIEW = ((0, 2, 0), 10)


class RecoveryTest(TestCase):
    def setUp(self):
        self.server = self.enterContext(Server(FLAT))
        # It gives clients one address, wherever the server listens.
        self.relay = self.enterContext(Relay(self.server))
        self.key = self.server.folder / "key"
        self.key.write_text("k" * 32)
        self.places = itertools.count()

    def client(self, **options):
        return self.connect(self.relay.address, retry_for=PATIENCE, **options)

    def restart(self, *flags):
        self.server.stop()
        self.server.start(*flags)

    def ball(self):
        return karst.brush.sphere("add", (next(self.places), 0, 0), 1)

    def build(self, *authors):
        for author in authors:
            self.connect(self.server.address, author=author).edit(self.ball())

    def back_up(self):
        folder = self.server.folder
        run("karst-server", "backup", "--store", folder / "world.db", "--to", folder / "backup.db")

    def restore(self):
        folder = self.server.folder
        self.server.stop()
        for path in folder.glob("world.db*"):
            path.unlink()
        run("karst-server", "restore", "--store", folder / "world.db", "--from",
            folder / "backup.db")
        self.server.start()

    def follow(self, client, after=0):
        """Gives a function that takes entries, each as its number and its author."""
        entries = self.enterContext(contextlib.closing(client.follow_log(after=after)))
        return lambda count: [f"{each.seq}{each.author}"
                              for each in itertools.islice(entries, count)]

    def token(self, role="builder", seconds=3600):
        return run("karst-server", "token", "--auth-key", self.key, "--name", "ada", "--role", role,
                   "--seconds", seconds)

    def test_a_player_joins_again_where_it_was(self):
        player = self.client().play("ada", (40, 0, 7))
        player.teleport((60, 0, 7))
        self.eventually(lambda: player.state.own.position.x > 59)
        self.server.stop()
        self.eventually(lambda: not player.connected)
        player.send_input((1, 0, 0))
        with self.assert_fails("UNAVAILABLE", "connection was lost"):
            player.spawn(karst.body.sphere((60, 5, 0), 0.5))
        player.poll()
        self.server.start()
        own = player.poll(PATIENCE).own
        self.assertEqual((own.name, own.id, round(own.position.x)), ("ada", player.id, 60))
        self.assertGreater(player.spawn(karst.body.sphere((60, 5, 0), 0.5)), 0)

    def test_every_kind_of_call_goes_on_with_a_shorter_log(self):
        self.build("a")
        self.back_up()
        # Each has its own memory of a revision that is about to vanish.
        clients = [self.client(author="lost") for _ in range(4)]
        for client in clients:
            client.edit(self.ball())
        watcher = clients[3].watch(*VIEW)
        before = watcher.settle(PATIENCE)
        take = self.follow(self.client(), after=4)
        self.assertEqual(take(1), ["5lost"])
        self.restore()

        self.assertEqual(clients[0].info().revision, 1)
        self.assertTrue(clients[1].chunks([(0, 0, 0, 0)]))
        self.assertAlmostEqual(clients[2].raycast((4, 9, 0), DOWN).point.y, 0, delta=0.01)
        self.assertEqual(clients[3].edit(self.ball()).last_seq, 2)
        after = watcher.settle(PATIENCE)
        self.assertNotEqual(hashes(after), hashes(before))
        self.assertEqual(hashes(after), hashes(self.client().watch(*VIEW).settle(PATIENCE)))
        self.build("b", "c", "d", "e")
        self.assertEqual(take(2), ["2lost", "3b"])

    def test_a_follower_outlives_a_restart_and_goes_back_to_where_a_restored_log_forks(self):
        self.build("a")
        take = self.follow(self.client())
        self.assertEqual(take(1), ["1a"])
        self.restart()
        self.build("b")
        self.back_up()
        self.build("lost", "lost")
        self.assertEqual(take(3), ["2b", "3lost", "4lost"])
        self.restore()
        self.build("c", "d", "e", "f", "g")
        self.assertEqual(take(3), ["3c", "4d", "5e"])

    def test_a_full_server_is_waited_for_only_by_those_who_were_in(self):
        for flag in ("--max-players", "--max-streams"):
            self.restart()
            players = [self.client().play() for _ in range(2)]
            self.restart(flag, "1")
            self.eventually(lambda: players[0].connected != players[1].connected)
            inside, outside = sorted(players, key=lambda player: not player.connected)
            # Longer than its longest pause, so that it is turned away.
            self.assertEqual(len(list(itertools.islice(inside, 60))), 60)
            with self.assert_fails("RESOURCE_EXHAUSTED", "limit of 1 "):
                self.client().play()
            outside.poll()
            inside.close()
            self.assertIsNotNone(outside.poll(PATIENCE))
            outside.close()

    def test_what_can_never_succeed_fails_with_its_cause(self):
        wide = self.client().watch(*VIEW)
        wide.settle(PATIENCE)
        player = self.client().play()
        self.restart("--max-view-cells", "4")
        with self.assert_fails("RESOURCE_EXHAUSTED", "radius"):
            wide.poll(PATIENCE)
        self.restart("--auth-key", self.key)
        with self.assert_fails("UNAUTHENTICATED", "needs a token"):
            self.eventually(lambda: player.poll() and False)

        tokens = [self.token("viewer"), "bad", "worse"]
        with self.assert_fails("UNAUTHENTICATED"):
            self.client(token=tokens.pop).play()
        self.assertEqual(len(tokens), 1)
        with self.assert_fails("PERMISSION_DENIED"):
            self.client(token=tokens.pop).play()
        with self.assertRaises(IndexError):
            self.client(token=tokens.pop).play()

    def test_an_expired_token_is_replaced_from_its_source(self):
        self.restart("--auth-key", self.key)
        token = self.token(seconds=6)
        expired_at = time.time() + 7
        asked = [0] * 4

        def client(index):
            def source():
                asked[index] += 1
                return token
            return self.client(token=source)

        editor = client(0)
        editor.edit(self.ball())
        take = self.follow(client(1))
        self.assertEqual(take(1), ["1ada"])
        watcher = client(2).watch(*VIEW)
        player = client(3).play()
        watcher.settle(PATIENCE)
        self.assertEqual(asked, [1] * 4)

        self.eventually(lambda: time.time() > expired_at)
        self.relay.cut()
        with self.assert_fails("UNAUTHENTICATED", "expired"):
            editor.info()
        self.eventually(lambda: min(asked[2:]) > 3)
        self.assertFalse(player.connected)
        token = self.token()
        self.assertEqual(editor.edit(self.ball()).last_seq, 2)
        self.assertEqual(take(1), ["2ada"])
        self.eventually(lambda: player.connected)
        while watcher.poll(PATIENCE).revision < 2:
            pass
