"""Watching a view."""

import threading

from harness import PATIENCE, ServerTestCase
from installed import karst
from meshes import hashes


def top(chunks):
    return max(chunk.positions[:, 1].max() for chunk in chunks.values())


class WatcherTest(ServerTestCase):
    def test_swaps_add_up_to_the_chunks(self):
        shown = {}
        with self.client.watch((-1000, 2, 0), 100, detail=1) as watcher:
            for swap in watcher:
                for key in swap.remove:
                    del shown[key]
                shown.update((chunk.key, chunk) for chunk in swap.add)
                self.assertEqual(shown, watcher.chunks)
                if swap.settled:
                    break
            self.assertIsNone(watcher.poll())
        self.assertEqual(min(key.level for key in shown), 0)

    def test_settling_shows_the_clients_own_edit(self):
        watcher = self.client.watch((-2000, 2, 0), 20)
        self.assertAlmostEqual(top(watcher.settle(PATIENCE)), 0, delta=0.01)
        receipt = self.client.edit(karst.brush.sphere("add", (-2000, 0, 0), 3))
        self.assertAlmostEqual(top(watcher.settle(PATIENCE)), 3, delta=0.05)
        self.client.undo(receipt.first_seq)
        self.assertAlmostEqual(top(watcher.settle(PATIENCE)), 0, delta=0.01)

    def test_moving_gives_what_a_new_watcher_sees(self):
        watcher = self.client.watch((-3000, 2, 0), 20, detail=1)
        before = watcher.settle(PATIENCE)
        watcher.move((-3100, 2, 0))
        watcher.move((-3500, 2, 0), 30)
        after = watcher.settle(PATIENCE)
        self.assertFalse(before.keys() & after.keys())
        fresh = self.client.watch((-3500, 2, 0), 30, detail=1).settle(PATIENCE)
        self.assertEqual(hashes(after), hashes(fresh))

    def test_acknowledgements_keep_the_stream_going(self):
        # The server stops after 256 responses that are not acknowledged.
        watcher = self.client.watch((-4000, 2, 0), 1)
        for _ in range(270):
            watcher.move((-4000, 2, 0))
            self.assertTrue(watcher.settle(PATIENCE))

    def test_a_bad_view_is_an_error(self):
        with self.assert_fails("INVALID_ARGUMENT", "radius"):
            self.client.watch((0, 0, 0), -1).poll(PATIENCE)

    def test_closing_ends_iteration_on_another_thread(self):
        watcher = self.client.watch((-4000, 2, 0), 1)
        watcher.settle(PATIENCE)
        outcome = []
        thread = threading.Thread(target=lambda: outcome.append(list(watcher)))
        thread.start()
        self.client.close()
        thread.join(PATIENCE)
        self.assertEqual(outcome, [[]])
        with self.assert_fails("CANCELLED", "watcher is closed"):
            watcher.poll()
        with self.assert_fails("CANCELLED", "client is closed"):
            self.client.info()
