"""A small mining game: the rules that Karst leaves to a game's own server.

What you dig goes into your bag, and what you build comes out of it. A chest keeps your gold, a lift
goes down the shaft, and a dog follows you. docs/mining-game.md builds it step by step.

It keeps nothing of its own: all is in the server's store, so either may be killed at any moment.
"""

import argparse
import contextlib
import json
import math
import os
import time
from collections import defaultdict
from collections.abc import Iterator

import karst
from karst import body, brush
from karst.v1.edits_pb2 import LogEntry
from karst.v1.game_pb2 import Crossing, Entity, Proposal, Said, Touch, Welcome
from karst.v1.simulation_pb2 import PlayerState

DEPTH = 20
LIFT_TOP, LIFT_BOTTOM = (0, -0.1, 0), (0, -DEPTH - 0.1, 0)
LIFT_SPEED = 5
LIFT_PAUSE = 4  # Seconds at each end.
CHEST = (-5, 0.4, -3)
CAMP = (-7, 0, 3)
AREAS = {"gallery": ((-9, -DEPTH - 1, -9), (9, -DEPTH + 4, 9))}
HELP = "Dig for gold. Touch the chest to store it. Answer \"take\" there, or \"home\" anywhere."

Amounts = defaultdict[str, float]  # Cubic metres, by the name of a material.


@contextlib.contextmanager
def unless_gone() -> Iterator[None]:
    """For a command to a player, who may just have left."""
    try:
        yield
    except karst.Error as error:
        if error.code.name != "NOT_FOUND":
            raise


class Bags:
    """What each player has dug, less what they have built with."""

    def __init__(self, client: karst.Client) -> None:
        self._game = client.game()
        self._names = {material.id: material.name for material in client.info().materials}
        self._bags: dict[str, tuple[int, Amounts]] = {}

    def gain_from(self, change: LogEntry | Proposal) -> Amounts:
        gain: Amounts = defaultdict(float)
        for sign, volumes in ((1, change.taken), (1, change.replaced), (-1, change.placed)):
            for volume in volumes:
                gain[self._names[volume.material]] += sign * volume.cubic_metres
        return gain

    def of(self, name: str) -> Amounts:
        return self._load(name)[1].copy()

    def count(self, entry: LogEntry) -> None:
        """A bag is saved with its last entry, so hearing that again does not count it twice."""
        last, bag = self._load(entry.author)
        if entry.seq <= last:
            return
        for material, amount in self.gain_from(entry).items():
            bag[material] += amount
        self._bags[entry.author] = entry.seq, bag
        self._game.set_data(entry.author, json.dumps({"seq": entry.seq, "bag": bag}).encode())

    def _load(self, name: str) -> tuple[int, Amounts]:
        if name not in self._bags:
            saved = json.loads(self._game.record(name).data or '{"seq": 0, "bag": {}}')
            self._bags[name] = saved["seq"], defaultdict(float, saved["bag"])
        return self._bags[name]


class Chest:
    """The gold that each player has put away. A bag does not change for that, so it is one write,
    which cannot be left half done. It also has the game's place in the log."""

    def __init__(self, game: karst.Game) -> None:
        self._game = game
        entity = next(game.entities(kind="chest"), None)
        self.id = entity.id if entity else game.spawn("chest", body.box(CHEST, (0.6, 0.4, 0.4)))
        saved = json.loads(game.entity(self.id).data or '{"seq": 0, "gold": {}}')
        self.seq: int = saved["seq"]
        self.gold: Amounts = defaultdict(float, saved["gold"])

    def save(self) -> None:
        self._game.change(self.id, data=json.dumps({"seq": self.seq, "gold": self.gold}).encode())


class Lift:
    """It goes up and down, and waits at each end."""

    def __init__(self, game: karst.Game) -> None:
        self._game = game
        entity = next(game.entities(kind="lift"), None)
        self.id = entity.id if entity else game.spawn(
            "lift", body.box(LIFT_TOP, (1.6, 0.15, 1.6)), mode="moved")
        self._leaves_at = math.inf

    def wait(self) -> None:
        self._leaves_at = time.monotonic() + LIFT_PAUSE

    def update(self) -> None:
        if time.monotonic() < self._leaves_at:
            return
        self._leaves_at = math.inf
        is_up = self._game.entity(self.id).position.y > -DEPTH / 2
        self._game.send(self.id, LIFT_BOTTOM if is_up else LIFT_TOP, speed=LIFT_SPEED)


class Mine:
    def __init__(self, client: karst.Client) -> None:
        self.game = client.game()
        info = client.info()
        self.own_name = info.caller.name
        if info.revision == 0:
            client.edit([brush.box("subtract", (0, 0, 0), (1.9, DEPTH, 1.9)),
                         brush.box("subtract", (0, -DEPTH + 1.75, 0), (7, 1.75, 7))])
        self.bags = Bags(client)
        self.chest = Chest(self.game)
        self.lift = Lift(self.game)
        self.dogs: dict[str, Entity] = {}
        self.deaf_until: dict[str, float] = {}
        self.stream = self.game.attend(after=self.chest.seq, judge=True, areas=AREAS)

    def run(self) -> None:
        while True:
            event = self.stream.poll(0.25)
            kind = event.WhichOneof("event") if event else None
            if kind and hasattr(self, f"on_{kind}"):
                getattr(self, f"on_{kind}")(getattr(event, kind))
            self.lift.update()

    def carried_by(self, name: str) -> Amounts:
        bag = self.bags.of(name)
        bag["gold"] -= self.chest.gold[name]
        return bag

    def show(self, name: str, news: str = HELP) -> None:
        bag = ", ".join(f"{amount:.1f} {material}"
                        for material, amount in sorted(self.carried_by(name).items()) if amount)
        with unless_gone():
            self.game.tell(name, f"{news}\n\nBag: {bag or 'empty'}\n"
                                 f"Chest: {self.chest.gold[name]:.1f} gold")

    def on_welcome(self, welcome: Welcome) -> None:
        self.dogs = {dog.data.decode(): dog for dog in self.game.entities(kind="dog")}
        self.lift.wait()
        print("the mine is open", flush=True)
        for player in welcome.players:
            self.on_joined(player)

    def on_joined(self, player: PlayerState) -> None:
        if player.name not in self.dogs:
            beside = karst.to_array(player.position) + (1.5, 0.6, 0)
            dog = self.game.spawn("dog", body.capsule(beside, 0.3, 0.1), mode="walker",
                                  data=player.name.encode())
            self.dogs[player.name] = self.game.entity(dog)
        self.game.follow(self.dogs[player.name].id, player.name, speed=5)
        self.show(player.name)

    def on_proposal(self, proposal: Proposal) -> None:
        bag = self.carried_by(proposal.author)
        for material, gain in self.bags.gain_from(proposal).items():
            if gain < 0 and bag[material] + gain < 0:
                return self.stream.refuse(proposal, f"You do not have enough {material}.")
        self.stream.accept(proposal)

    def on_entry(self, entry: LogEntry) -> None:
        if entry.author != self.own_name:
            self.bags.count(entry)
            self.show(entry.author, "Gold!" if self.bags.gain_from(entry)["gold"] > 0 else HELP)
        # Only so that a restart need not go through the whole log.
        if entry.seq % 100 == 0:
            self.chest.seq = entry.seq
            self.chest.save()

    def on_touched(self, touch: Touch) -> None:
        if touch.entity == self.chest.id and touch.name and self.carried_by(touch.name)["gold"] > 0:
            self.chest.gold[touch.name] = self.bags.of(touch.name)["gold"]
            self.chest.save()
            self.show(touch.name, "Your gold is safe in the chest.")

    def on_said(self, said: Said) -> None:
        name, word = said.player.name, said.note.text.strip().lower()
        # Everybody's edits wait behind whatever is done here.
        if time.monotonic() < self.deaf_until.get(name, 0):
            return
        self.deaf_until[name] = time.monotonic() + 0.5
        if word == "home":
            with unless_gone():
                self.game.move(name, CAMP)
            self.game.change(self.dogs[name].id, position=(CAMP[0] + 1.5, 0.6, CAMP[2]))
        elif word == "take" and math.dist(karst.to_array(said.player.position), CHEST) < 3:
            self.chest.gold[name] = 0
            self.chest.save()
        self.show(name)

    def on_crossed(self, crossing: Crossing) -> None:
        if crossing.entered:
            self.show(crossing.player.name, "This is the gallery. Look for yellow in the walls.")

    def on_arrived(self, entity_id: int) -> None:
        if entity_id == self.lift.id:
            self.lift.wait()


def main() -> None:
    parser = argparse.ArgumentParser(description="A small mining game.")
    parser.add_argument("--server", default=os.environ.get("KARST_SERVER", "127.0.0.1:50051"))
    parser.add_argument("--token", default=os.environ.get("KARST_TOKEN"), help="an admin's")
    arguments = parser.parse_args()
    # It waits for a server that is away, for as long as that takes.
    with karst.Client(arguments.server, token=arguments.token, retry_for=math.inf) as client:
        Mine(client).run()


if __name__ == "__main__":
    main()
