## From a Chunk message to the arrays of a mesh.

const ENCODING: String = "ENCODING_RAW_ZSTD"

const _CHUNK_CELLS: int = 32
const _STEPS_PER_CELL: int = 512
const _VERTEX_BYTES: int = 12
const _MAX_COUNT: int = 1 << 20
# Ground has its steep colour up to the first of these upward parts of its normal.
const _STEEP: float = 0.66
const _LEVEL: float = 0.74

var _cell_size: float
var _gravity_center: Dictionary
var _level_colors := PackedColorArray()
var _steep_colors := PackedColorArray()


func _init(world: Dictionary) -> void:
	_cell_size = world.cell_size
	_gravity_center = world.get("gravity_center", {})
	_level_colors.resize(256)
	_steep_colors.resize(256)
	for material: Dictionary in world.materials:
		_level_colors[material.id] = Color.hex(material.color << 8 | 255)
		_steep_colors[material.id] = Color.hex(material.steep_color << 8 | 255)


static func id_of(key: Dictionary) -> Vector4i:
	return Vector4i(key.x, key.y, key.z, key.level)


## A chunk's least corner, in the world's metres.
func corner_of(key: Dictionary) -> Dictionary:
	var edge: float = _CHUNK_CELLS * _cell_size * (1 << key.level)
	return {"x": key.x * edge, "y": key.y * edge, "z": key.z * edge}


## Positions count from the corner, UV.x is the material's id, and UV.y is how level the ground is.
## Empty if the chunk is damaged.
func decode(chunk: Dictionary) -> Array:
	var count: int = chunk.vertex_count
	if chunk.get("encoding") != ENCODING or maxi(count, chunk.triangle_count) > _MAX_COUNT:
		return []
	var size: int = _VERTEX_BYTES * (count + chunk.triangle_count)
	var bytes: PackedByteArray = chunk.data.decompress(size, FileAccess.COMPRESSION_ZSTD)
	if bytes.size() != size:
		return []

	var positions := PackedVector3Array()
	var normals := PackedVector3Array()
	var colors := PackedColorArray()
	var materials := PackedVector2Array()
	positions.resize(count)
	normals.resize(count)
	colors.resize(count)
	materials.resize(count)
	var step: float = _cell_size * (1 << chunk.key.level) / _STEPS_PER_CELL
	var is_planet: bool = not _gravity_center.is_empty()
	var outward: Vector3 = _from_gravity_center(corner_of(chunk.key)) if is_planet else Vector3.UP
	for i: int in count:
		var at: int = _VERTEX_BYTES * i
		positions[i] = step * Vector3(
				bytes.decode_s16(at), bytes.decode_s16(at + 2), bytes.decode_s16(at + 4))
		var x: float = bytes.decode_s8(at + 6) / 127.0
		var z: float = bytes.decode_s8(at + 7) / 127.0
		var y: float = 1 - absf(x) - absf(z)
		if y < 0:
			x += -y if x < 0 else y
			z += -y if z < 0 else y
		var normal: Vector3 = Vector3(x, y, z).normalized()
		var upward: float = normal.dot((outward + positions[i]).normalized()) if is_planet else normal.y
		var id: int = bytes[at + 8]
		normals[i] = normal
		var level: float = smoothstep(_STEEP, _LEVEL, upward)
		colors[i] = _steep_colors[id].lerp(_level_colors[id], level)
		materials[i] = Vector2(id, level)

	var indices: PackedInt32Array = bytes.slice(_VERTEX_BYTES * count).to_int32_array()
	indices.reverse()  # Godot's front faces wind clockwise.
	var arrays: Array = []
	arrays.resize(Mesh.ARRAY_MAX)
	arrays[Mesh.ARRAY_VERTEX] = positions
	arrays[Mesh.ARRAY_NORMAL] = normals
	arrays[Mesh.ARRAY_COLOR] = colors
	arrays[Mesh.ARRAY_TEX_UV] = materials
	arrays[Mesh.ARRAY_INDEX] = indices
	return arrays


## The arrays to draw for a chunk that was decoded to `arrays`: with the pieces of its borders in place
## of the triangles that those replace. Empty if the borders are damaged.
func with_borders(chunk: Dictionary, arrays: Array) -> Array:
	if arrays.is_empty() or not chunk.has("borders"):
		return arrays
	var drawn: Array = decode(chunk.borders.pieces.merged({"key": chunk.key}))
	if drawn.is_empty():
		return []
	var indices: PackedInt32Array = drawn[Mesh.ARRAY_INDEX]
	for i: int in indices.size():
		indices[i] += chunk.vertex_count
	# The triangles were reversed, so their numbers count from the end.
	var own: PackedInt32Array = arrays[Mesh.ARRAY_INDEX]
	var last: int = own.size()
	var end: int = own.size()
	for step: int in chunk.borders.replaced:
		last -= 3 * step
		if last < 3 or last > end:
			return []
		indices.append_array(own.slice(last, end))
		end = last - 3
	drawn[Mesh.ARRAY_INDEX] = indices + own.slice(0, end)
	for kind: int in [Mesh.ARRAY_VERTEX, Mesh.ARRAY_NORMAL, Mesh.ARRAY_COLOR, Mesh.ARRAY_TEX_UV]:
		drawn[kind] = arrays[kind] + drawn[kind]
	return drawn


func _from_gravity_center(point: Dictionary) -> Vector3:
	var center: Dictionary = _gravity_center
	return Vector3(point.x - center.x, point.y - center.y, point.z - center.z)
