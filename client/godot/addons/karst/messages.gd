## The messages of karst.v1 that the add-on uses, for protobuf.gd. A field is its number, its type,
## and perhaps a label. tests/web/godot.test.js compares all this with the .proto files.

const ENUMS: Dictionary = {
	"Op": [
		"OP_UNSPECIFIED", "OP_ADD", "OP_SUBTRACT", "OP_PAINT", "OP_SMOOTH", "OP_LEVEL", "OP_REPLACE",
		"OP_PLANT", "OP_FELL",
	],
	"PathResult": [
		"PATH_RESULT_UNSPECIFIED", "PATH_RESULT_FOUND", "PATH_RESULT_NO_WAY", "PATH_RESULT_LIMIT",
		"PATH_RESULT_NO_START", "PATH_RESULT_NO_GOAL",
	],
	"Encoding": [
		"ENCODING_UNSPECIFIED", "ENCODING_MESHOPT", "ENCODING_RAW", "ENCODING_LATTICE",
		"ENCODING_RAW_ZSTD",
	],
}

const FIELDS: Dictionary = {
	"Vec3": {"x": [1, "double"], "y": [2, "double"], "z": [3, "double"]},
	"Quaternion": {"x": [1, "double"], "y": [2, "double"], "z": [3, "double"], "w": [4, "double"]},
	"Bounds": {"min": [1, "Vec3"], "max": [2, "Vec3"]},
	"Ray": {"origin": [1, "Vec3"], "direction": [2, "Vec3"], "max_distance": [3, "double"]},

	"Brush": {
		"op": [1, "Op"], "sphere": [2, "Sphere"], "box": [3, "Box"], "ellipsoid": [4, "Ellipsoid"],
		"cylinder": [5, "Segment"], "capsule": [6, "Segment"], "bezier": [7, "Curve"],
		"spline": [8, "Curve"], "road": [9, "Curve"], "blend": [10, "double"],
		"material": [11, "uint32"], "stamp": [12, "Stamp"], "levelling": [13, "Levelling"],
		"smoothed": [14, "Grid"], "object": [15, "Object"], "spared": [16, "Grid"],
	},
	"Object": {
		"id": [1, "uint64"], "name": [2, "string"], "position": [3, "Vec3"], "turn": [4, "double"],
		"size": [5, "double"],
	},
	"Levelling": {"bank_degrees": [1, "double"], "reach": [2, "double"], "up": [3, "Vec3"]},
	"Grid": {
		"size_x": [1, "uint32"], "size_y": [2, "uint32"], "size_z": [3, "uint32"],
		"spacing": [4, "double"], "origin": [5, "Vec3"], "distances": [6, "bytes"],
		"materials": [7, "bytes"], "palette": [8, "string", "repeated"],
	},
	"Stamp": {
		"grid": [1, "Grid"], "source": [2, "uint64"], "position": [3, "Vec3"],
		"rotation": [4, "Quaternion"], "scale": [5, "double"],
	},
	"Sphere": {"center": [1, "Vec3"], "radius": [2, "double"]},
	"Box": {"center": [1, "Vec3"], "half_extents": [2, "Vec3"], "rotation": [3, "Quaternion"]},
	"Ellipsoid": {"center": [1, "Vec3"], "radii": [2, "Vec3"], "rotation": [3, "Quaternion"]},
	"Segment": {"start": [1, "Vec3"], "end": [2, "Vec3"], "radius": [3, "double"]},
	"Curve": {"points": [1, "Vec3", "repeated"], "radius": [2, "double"]},
	"SubmitRequest": {
		"request_id": [1, "string"], "brushes": [2, "Brush", "repeated"], "author": [3, "string"],
		"stroke": [5, "uint64"], "measure": [6, "bool"],
	},
	"UndoRequest": {
		"request_id": [1, "string"], "author": [2, "string"], "seq": [3, "uint64"],
		"whole_stroke": [4, "bool"],
	},
	"Receipt": {
		"first_seq": [1, "uint64"], "last_seq": [2, "uint64"], "taken": [3, "Volume", "repeated"],
		"warnings": [5, "string", "repeated"],
	},
	"Volume": {"material": [1, "uint32"], "cubic_metres": [2, "double"]},

	"GetInfoRequest": {"min_revision": [1, "uint64"]},
	"WorldInfo": {
		"cell_size": [1, "double"], "mesher": [5, "string"], "revision": [6, "uint64"],
		"spawn": [7, "Vec3"], "materials": [11, "Material", "repeated"], "gravity_center": [12, "Vec3"],
		"sea_level": [13, "double", "optional"], "object_kinds": [14, "ObjectKind", "repeated"],
	},
	"ObjectKind": {
		"name": [1, "string"], "min_size": [2, "double"], "max_size": [3, "double"],
		"collider_radius": [4, "double"], "collider_height": [5, "double"],
	},
	"ListObjectsRequest": {"box": [1, "Bounds"], "page": [2, "uint64"], "min_revision": [3, "uint64"]},
	"ObjectPage": {"objects": [1, "Object", "repeated"], "next_page": [2, "uint64"]},
	"FindPathRequest": {"start": [1, "Vec3"], "goal": [2, "Vec3"], "min_revision": [3, "uint64"]},
	"Path": {"result": [1, "PathResult"], "points": [2, "Vec3", "repeated"]},
	"Material": {
		"id": [1, "uint32"], "name": [2, "string"], "color": [3, "uint32"],
		"steep_color": [4, "uint32"], "admin_only": [5, "bool"],
	},
	"CopyRequest": {"box": [1, "Bounds"], "min_revision": [2, "uint64"]},
	"RaycastRequest": {"ray": [1, "Ray"], "min_revision": [2, "uint64"]},
	"RaycastResponse": {
		"hit": [1, "bool"], "point": [2, "Vec3"], "normal": [3, "Vec3"], "distance": [4, "double"],
		"material": [5, "uint32"],
	},
	"ChunkKey": {"level": [1, "uint32"], "x": [2, "sint32"], "y": [3, "sint32"], "z": [4, "sint32"]},
	"Chunk": {
		"key": [1, "ChunkKey"], "hash": [2, "fixed64"], "encoding": [3, "Encoding"],
		"vertex_count": [4, "uint32"], "triangle_count": [5, "uint32"], "data": [6, "bytes"],
	},
	"ChunkRef": {"key": [1, "ChunkKey"], "hash": [2, "fixed64"]},
	"View": {
		"eye": [1, "Vec3"], "radius": [2, "double"], "detail": [3, "double"], "id": [4, "uint64"],
		"max_triangles": [5, "uint32"], "objects": [6, "double"],
	},
	"WatchRequest": {
		"view": [1, "View"], "ack": [2, "uint64"], "encodings": [3, "Encoding", "repeated"],
		"shown": [4, "ChunkRef", "repeated"], "min_revision": [6, "uint64"],
	},
	"WatchResponse": {
		"seq": [1, "uint64"], "add": [2, "Chunk", "repeated"], "remove": [3, "ChunkKey", "repeated"],
		"commit": [4, "bool"], "revision": [5, "uint64"], "settled": [6, "bool"],
		"view_id": [7, "uint64"], "catalog": [8, "ObjectCatalog"],
		"add_patches": [9, "ObjectPatch", "repeated"], "remove_patches": [10, "fixed64", "repeated"],
	},
	"ObjectCatalog": {"kinds": [1, "ObjectKind", "repeated"], "step": [2, "double"]},
	"ObjectPatch": {
		"id": [1, "fixed64"], "kind": [2, "uint32"], "sight": [3, "float"], "slots": [4, "bytes"],
		"places": [5, "sint64", "repeated"], "looks": [6, "bytes"],
		"planted": [7, "Object", "repeated"],
	},

	"PlayRequest": {"join": [1, "Join"], "input": [2, "Input"], "teleport": [3, "Vec3"]},
	"Join": {"name": [1, "string"], "position": [2, "Vec3"]},
	"Input": {
		"seq": [1, "uint64"], "move": [2, "Vec3"], "run": [3, "bool"], "jump": [4, "bool"],
		"fly": [5, "bool"], "yaw": [6, "double"],
	},
	"PlayResponse": {"joined": [1, "Joined"], "state": [2, "WorldState"]},
	"Joined": {"id": [1, "uint64"], "rules": [2, "Rules"]},
	"Rules": {
		"tick_rate": [1, "double"], "player_radius": [2, "double"], "player_height": [3, "double"],
		"no_flying": [16, "bool"], "no_teleports": [17, "bool"],
	},
	"WorldState": {"own": [3, "PlayerState"], "players": [4, "PlayerState", "repeated"]},
	"PlayerState": {
		"id": [1, "uint64"], "name": [2, "string"], "position": [3, "Vec3"], "velocity": [4, "Vec3"],
		"yaw": [5, "double"], "grounded": [6, "bool"], "held": [8, "bool"],
	},
}
