"""A client for the Karst terrain server. Start with `Client`.

Meshes and patches of objects come as numpy arrays. Every other answer is a message from `karst.v1`,
which the .proto files document. Units are metres, and Y is up.
"""

from . import body, brush
from ._chunk import Chunk, ChunkKey
from ._client import Client
from ._error import Error
from ._game import Game
from ._game_stream import GameStream
from ._geometry import Rotation, Vector, to_array
from ._patch import Patch
from ._player import Player
from ._watcher import Swap, Watcher

__all__ = [
    "Chunk", "ChunkKey", "Client", "Error", "Game", "GameStream", "Patch", "Player", "Rotation",
    "Swap", "Vector", "Watcher", "body", "brush", "to_array",
]
