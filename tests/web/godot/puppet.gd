extends "driver.gd"
## The add-on's part in conversations.test.js, which says what a puppet does. Its tree is paused.

var terrain = Terrain.new()
var player
var facts = {"watching": false}
var last = ""
var is_fetching = false


func _ready():
	process_mode = Node.PROCESS_MODE_ALWAYS
	terrain.process_mode = Node.PROCESS_MODE_PAUSABLE
	terrain.url = settings.url
	terrain.radius = 40
	terrain.max_triangles = 0
	terrain.collider_radius = 0
	terrain.frame_budget = 40
	terrain.camera = Node3D.new()
	terrain.camera.position.y = 2
	terrain.swapped.connect(_on_swapped)
	terrain.disconnected.connect(func(_reason): facts.watching = false)
	terrain.failed.connect(_on_failed)
	add_child(terrain.camera)
	add_child(terrain)
	await terrain.connected
	player = terrain.join("", Vector3(30, 0, 0))
	player.failed.connect(_on_failed)
	get_tree().paused = true


func _process(_delta):
	if player:
		facts.playing = player.is_joined()
		facts.x = roundf(player.position.x)
	if JSON.stringify(facts) != last:
		last = JSON.stringify(facts)
		report("puppet", facts)


func _on_swapped(revision, _settled):
	var shown = terrain.find_children("*", "MeshInstance3D", true, false).filter(func(each): return each.visible)
	facts.merge({
		"watching": true,
		"revision": revision,
		"sea": terrain.world.get("sea_level", 0),
		"chunks": shown.map(func(each): return [each.position.x, String.num_uint64(each.reference.hash)]),
	}, true)


func _on_failed(code, reason):
	if code != "UNAUTHENTICATED":
		push_error(reason)
	if is_fetching:
		return
	is_fetching = true
	var request = HTTPRequest.new()
	add_child(request)
	request.request(settings.token_url)
	terrain.token = (await request.request_completed)[3].get_string_from_utf8()
	is_fetching = false
