## Terrain.Watch: turns a stream's responses into whole swaps of chunks and objects, a step at a time.

const Call := preload("call.gd")
const Chunk := preload("chunk.gd")
const Chunks := preload("chunks.gd")
const Decoder := preload("decoder.gd")
const Patch := preload("patch.gd")
const PatchDecoder := preload("patch_decoder.gd")
const Patches := preload("patches.gd")
const Server := preload("server.gd")
const Space := preload("space.gd")

signal swapped(revision: int, settled: bool)

## Whether this stream has delivered a swap.
var has_swapped: bool = false
var rpc: Call

var _server: Server
var _space: Space
var _chunks: Chunks
var _patches: Patches
var _decoder: Decoder
var _patch_decoder: PatchDecoder  # Once the catalog has come.
var _view_id: int = 1
var _response: Dictionary = {}  # The one that is being worked through.


func _init(
		server: Server, space: Space, chunks: Chunks, patches: Patches, world: Dictionary, view: Dictionary,
		clean_borders: bool
) -> void:
	_server = server
	_space = space
	_chunks = chunks
	_patches = patches
	_decoder = Decoder.new(world)
	chunks.start_stream([world.id, world.materials, world.get("gravity_center")])
	patches.drop_staged()
	rpc = server.open("Terrain/Watch", {
		"view": view.merged({"id": _view_id}),
		"encodings": [Decoder.ENCODING],
		"clean_borders": clean_borders,
		"shown": chunks.references(),
		"min_revision": server.min_revision,
	})


func move(view: Dictionary) -> void:
	_view_id += 1
	rpc.send({"view": view.merged({"id": _view_id})})


## Does a millisecond or so of work, or says that there is none.
func step() -> bool:
	if rpc.code or (_response.is_empty() and not rpc.has_response()):
		return false
	if _response.is_empty():
		_response = rpc.take_response()
		if _response.has("catalog"):
			_patch_decoder = PatchDecoder.new(_response.catalog, _space)
			_patches.start_anew()
	elif not _response.add.is_empty():
		_build(_response.add.pop_back())
	elif not _response.add_patches.is_empty():
		_build_patch(_response.add_patches.pop_back())
	else:
		var done: Dictionary = _response
		_response = {}
		_finish(done)
	return true


func _build(message: Dictionary) -> void:
	var arrays: Array = _decoder.decode(message)
	var drawn: Array = _decoder.with_borders(message, arrays)
	if drawn.is_empty():
		rpc.end("DATA_LOSS", "cannot decode the chunk %s" % message.key)
		return
	var chunk := Chunk.new(message, arrays, drawn)
	chunk.corner = _decoder.corner_of(message.key)
	chunk.position = _space.to_local(chunk.corner)
	_chunks.stage(Decoder.id_of(message.key), chunk)


func _build_patch(message: Dictionary) -> void:
	var kind: Dictionary = _patch_decoder.kind_of(message) if _patch_decoder else {}
	if kind.is_empty():
		rpc.end("DATA_LOSS", "cannot decode the patch %s" % String.num_uint64(message.id))
		return
	var mesh: Mesh = _patches.meshes.get(kind.name)
	var transforms: Dictionary = _patch_decoder.decode(message) if mesh else {}
	_patches.stage(message.id, Patch.new(kind, message.sight, transforms, mesh) if transforms else null)


func _finish(response: Dictionary) -> void:
	for key: Dictionary in response.remove:
		_chunks.stage(Decoder.id_of(key), null)
	for id: int in response.remove_patches:
		_patches.stage(id, null)
	rpc.send({"ack": response.seq})
	if not response.commit:
		return
	# No catalog comes to end an earlier stream's objects, if the view has stopped asking for any.
	if not _patch_decoder and _patches.share == 0:
		_patches.start_anew()
	_chunks.commit()
	_patches.commit()
	# Another server may answer next time, and the picture must not go back.
	_server.min_revision = maxi(_server.min_revision, response.revision)
	has_swapped = true
	swapped.emit(response.revision, response.settled and response.view_id == _view_id)
