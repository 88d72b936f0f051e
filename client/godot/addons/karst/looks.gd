## A world's own textures and models. What cannot be decoded is left out, and keeps its usual look.

const Server := preload("server.gd")

const _IDS: int = 256
const _MOST_TEXTURE_SIDE: int = 1024
const _NO_LAYER: float = -1
const _FIRST_BYTE_OF_PNG: int = 0x89

## A [Mesh] for each name of object or kind of entity that has a model.
var meshes: Dictionary = {}

var _named: Array = [[], []]  # What the rest was made from.
var _textures: Texture2DArray
var _palette: ImageTexture


## Gives [code]bytes[/code], or fails as [code]Server.ask[/code] does.
static func fetch_file(server: Server, id: String) -> Dictionary:
	var bytes := PackedByteArray()
	var part: Dictionary = {}
	while part.is_empty() or (bytes.size() < part.size and not part.data.is_empty()):
		part = await server.ask("Terrain/GetFile", {"id": id, "offset": bytes.size()})
		if part.error:
			return part
		bytes.append_array(part.data)
	return {"code": "OK", "error": "", "bytes": bytes}


## Takes those that a WorldInfo names. Gives the answer of a call that failed, or nothing.
func fetch(server: Server, materials: Array, models: Array) -> Dictionary:
	if _named == [materials, models]:
		return {}
	var ids: Array = models.map(func(model: Dictionary) -> String: return model.file)
	for material: Dictionary in materials:
		ids.append_array([material.texture, material.steep_texture])
	var files: Dictionary = {}
	for id: String in ids:
		if id and not files.has(id):
			var answer: Dictionary = await fetch_file(server, id)
			if answer.error:
				return answer
			files[id] = answer.bytes
	_named = [materials, models]
	_adopt_textures(materials, files)
	meshes = {}
	for model: Dictionary in models:
		var mesh: Mesh = _read_model(files[model.file], model.scale)
		if mesh:
			meshes[model.name] = mesh
		else:
			push_warning('Karst: cannot show the model of "%s"' % model.name)
	return {}


## Sets the uniforms of ground.gdshader.
func dress(ground: ShaderMaterial) -> void:
	ground.set_shader_parameter("has_textures", _textures != null)
	ground.set_shader_parameter("textures", _textures)
	ground.set_shader_parameter("palette", _palette)


func _adopt_textures(materials: Array, files: Dictionary) -> void:
	var images: Array[Image] = []
	var layers: Dictionary = {"": _NO_LAYER}  # By id.
	var palette := Image.create_empty(_IDS, 3, false, Image.FORMAT_RGBAF)
	for material: Dictionary in materials:
		for id: String in [material.texture, material.steep_texture]:
			if layers.has(id):
				continue
			var image: Image = _read_image(files[id])
			layers[id] = float(images.size()) if image else _NO_LAYER
			if image:
				images.append(image)
			else:
				push_warning('Karst: cannot show the texture of "%s"' % material.name)
		palette.set_pixel(material.id, 0, Color(Color.hex(material.color << 8), layers[material.texture]))
		palette.set_pixel(material.id, 1, Color(Color.hex(material.steep_color << 8), layers[material.steep_texture]))
		palette.set_pixel(material.id, 2, Color(material.texture_size, 0, 0))
	_palette = ImageTexture.create_from_image(palette)
	_textures = _stack(images) if images else null


static func _read_image(bytes: PackedByteArray) -> Image:
	var image := Image.new()
	var is_png: bool = bytes[0] == _FIRST_BYTE_OF_PNG
	if (image.load_png_from_buffer(bytes) if is_png else image.load_jpg_from_buffer(bytes)) != OK:
		return null
	image.convert(Image.FORMAT_RGBA8)
	_resize(image, mini(nearest_po2(maxi(image.get_width(), image.get_height())), _MOST_TEXTURE_SIDE))
	return image


static func _stack(images: Array[Image]) -> Texture2DArray:
	var side: int = images.map(func(image: Image) -> int: return image.get_width()).max()
	for image: Image in images:
		_resize(image, side)
		image.generate_mipmaps()
	var stack := Texture2DArray.new()
	stack.create_from_images(images)
	return stack


static func _resize(image: Image, side: int) -> void:
	image.resize(side, side, Image.INTERPOLATE_TRILINEAR)


# All its nodes become one mesh, so that a MultiMesh can draw it. Null if it is damaged.
static func _read_model(glb: PackedByteArray, scale: float) -> Mesh:
	var document := GLTFDocument.new()
	var state := GLTFState.new()
	var scene: Node = document.generate_scene(state) if document.append_from_buffer(glb, "", state) == OK else null
	if not scene:
		return null
	var whole := ImporterMesh.new()
	_add_node(scene, Transform3D.IDENTITY.scaled(Vector3.ONE * scale), whole)
	scene.free()
	if whole.get_surface_count() == 0:
		return null
	whole.generate_lods(60, 0, [])
	return whole.get_mesh()


static func _add_node(node: Node, of_parent: Transform3D, whole: ImporterMesh) -> void:
	var place: Transform3D = of_parent * node.transform if node is Node3D else of_parent
	var mesh: ArrayMesh = node.mesh if node is MeshInstance3D else null
	for surface: int in mesh.get_surface_count() if mesh else 0:
		if mesh.surface_get_primitive_type(surface) == Mesh.PRIMITIVE_TRIANGLES:
			var arrays: Array = _placed(mesh.surface_get_arrays(surface), place)
			whole.add_surface(Mesh.PRIMITIVE_TRIANGLES, arrays, [], {}, mesh.surface_get_material(surface))
	for child: Node in node.get_children():
		_add_node(child, place, whole)


static func _placed(arrays: Array, place: Transform3D) -> Array:
	var placed: Array = []
	placed.resize(Mesh.ARRAY_MAX)
	placed[Mesh.ARRAY_VERTEX] = place * arrays[Mesh.ARRAY_VERTEX]
	if arrays[Mesh.ARRAY_NORMAL] != null:
		var for_normals: Basis = place.basis.inverse().transposed()
		var normals: PackedVector3Array = arrays[Mesh.ARRAY_NORMAL]
		for i: int in normals.size():
			normals[i] = (for_normals * normals[i]).normalized()
		placed[Mesh.ARRAY_NORMAL] = normals
	placed[Mesh.ARRAY_COLOR] = arrays[Mesh.ARRAY_COLOR]
	placed[Mesh.ARRAY_TEX_UV] = arrays[Mesh.ARRAY_TEX_UV]
	var is_indexed: bool = arrays[Mesh.ARRAY_INDEX] != null
	var indices := PackedInt32Array(arrays[Mesh.ARRAY_INDEX] if is_indexed else range(placed[Mesh.ARRAY_VERTEX].size()))
	if place.basis.determinant() < 0:
		indices.reverse()
	placed[Mesh.ARRAY_INDEX] = indices
	return placed if placed[Mesh.ARRAY_NORMAL] != null else _with_flat_normals(placed)


# glTF asks for that of a mesh with no normals, and Godot leaves it undone.
static func _with_flat_normals(arrays: Array) -> Array:
	var flat := SurfaceTool.new()
	flat.begin(Mesh.PRIMITIVE_TRIANGLES)
	flat.set_smooth_group(-1)
	for i: int in arrays[Mesh.ARRAY_INDEX]:
		if arrays[Mesh.ARRAY_COLOR] != null:
			flat.set_color(arrays[Mesh.ARRAY_COLOR][i])
		if arrays[Mesh.ARRAY_TEX_UV] != null:
			flat.set_uv(arrays[Mesh.ARRAY_TEX_UV][i])
		flat.add_vertex(arrays[Mesh.ARRAY_VERTEX][i])
	flat.generate_normals()
	flat.index()
	return flat.commit_to_arrays()
