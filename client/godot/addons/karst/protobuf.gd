## Protocol Buffers' wire format, for dictionaries with the fields of messages.gd.

const Messages := preload("messages.gd")

enum Wire { VARINT = 0, FIXED64 = 1, SIZED = 2, FIXED32 = 5 }

const _DEFAULTS: Dictionary = {
	"double": 0.0, "bool": false, "string": "", "uint32": 0, "uint64": 0, "sint32": 0, "fixed64": 0,
	"float": 0.0, "sint64": 0, "int32": 0, "int64": 0,
}
## The types whose lists arrive packed, and how each item is written there.
const _PACKED: Dictionary = {
	"fixed64": Wire.FIXED64, "sint64": Wire.VARINT, "uint32": Wire.VARINT, "uint64": Wire.VARINT,
}

## For each message that has been read, the names of its fields by number.
static var _names: Dictionary = {}


## Says what is wrong with a value of that type, or gives "". `path` is its name in the answer.
static func fault_in(type: String, value: Variant, path: String) -> String:
	if Messages.ENUMS.has(type):
		var names: Array = Messages.ENUMS[type]
		return "" if names.has(value) else "%s must be one of %s" % [path, ", ".join(names.slice(1))]
	if type == "bytes":
		return "" if value is PackedByteArray else "%s must be a PackedByteArray" % path
	if not Messages.FIELDS.has(type):
		var fits: bool = typeof(value) == typeof(_DEFAULTS[type]) or (type == "double" and value is int)
		return "" if fits else "%s must be of type %s" % [path, type_string(typeof(_DEFAULTS[type]))]
	if (type == "Vec3" and value is Vector3) or (type == "Quaternion" and value is Quaternion):
		return ""
	if not value is Dictionary:
		return "%s must be a %s" % [path, type]
	var fields: Dictionary = Messages.FIELDS[type]
	for key: Variant in value:
		if not fields.has(str(key)):
			return "%s has no field %s; it has %s" % [path, key, ", ".join(fields.keys())]
		var field: Array = fields[str(key)]
		var inner: String = "%s.%s" % [path, key]
		if _is_repeated(field) and not (value[key] is Array or value[key] is PackedVector3Array):
			return "%s must be an array" % inner
		for item: Variant in value[key] if _is_repeated(field) else [value[key]]:
			var fault: String = fault_in(field[1], item, inner)
			if fault:
				return fault
	return ""


static func encode(type: String, message: Variant) -> PackedByteArray:
	var out := StreamPeerBuffer.new()
	var fields: Dictionary = Messages.FIELDS[type]
	for key: String in fields:
		if message is Dictionary and not message.has(key):
			continue
		var field: Array = fields[key]
		for item: Variant in message[key] if _is_repeated(field) else [message[key]]:
			_put_field(out, field[0], field[1], item)
	return out.data_array


## Absent messages and optional fields are left out, and the rest have their defaults. A uint64 keeps
## its bits, so one from 2^63 up is negative.
static func decode(type: String, bytes: PackedByteArray) -> Dictionary:
	var source := StreamPeerBuffer.new()
	source.data_array = bytes
	return _get_message(source, type, bytes.size())


static func _is_repeated(field: Array) -> bool:
	return field.has("repeated")


static func _put_varint(out: StreamPeerBuffer, value: int) -> void:
	while value < 0 or value > 127:
		out.put_u8(value & 127 | 128)
		# GDScript does not define shifts of negative numbers.
		var top_bit: int = 1 << 56 if value < 0 else 0
		value = (value & 0x7fff_ffff_ffff_ffff) >> 7 | top_bit
	out.put_u8(value)


static func _put_field(out: StreamPeerBuffer, number: int, type: String, value: Variant) -> void:
	if type == "double":
		_put_varint(out, number << 3 | Wire.FIXED64)
		out.put_double(value)
	elif type == "fixed64":
		_put_varint(out, number << 3 | Wire.FIXED64)
		out.put_64(value)
	elif type == "string" or type == "bytes" or Messages.FIELDS.has(type):
		var bytes: PackedByteArray
		if type == "bytes":
			bytes = value
		else:
			bytes = value.to_utf8_buffer() if type == "string" else encode(type, value)
		_put_varint(out, number << 3 | Wire.SIZED)
		_put_varint(out, bytes.size())
		out.put_data(bytes)
	else:
		var whole: int = Messages.ENUMS[type].find(value) if Messages.ENUMS.has(type) else int(value)
		if type == "sint32":
			whole = 2 * whole if whole >= 0 else -2 * whole - 1
		_put_varint(out, number << 3 | Wire.VARINT)
		_put_varint(out, whole)


static func _get_varint(source: StreamPeerBuffer) -> int:
	var value: int = 0
	for shift: int in range(0, 64, 7):
		var byte: int = source.get_u8()
		value |= (byte & 127) << shift
		if byte < 128:
			break
	return value


static func _get_message(source: StreamPeerBuffer, type: String, end: int) -> Dictionary:
	var fields: Dictionary = Messages.FIELDS[type]
	if not _names.has(type):
		_names[type] = {}
		for key: String in fields:
			_names[type][fields[key][0]] = key
	var message: Dictionary = {}
	for key: String in fields:
		if _is_repeated(fields[key]):
			message[key] = []
		elif fields[key][1] == "bytes":
			message[key] = PackedByteArray()
		elif _DEFAULTS.has(fields[key][1]) and not fields[key].has("optional"):
			message[key] = _DEFAULTS[fields[key][1]]

	while source.get_position() < end:
		var tag: int = _get_varint(source)
		var key: String = _names[type].get(tag >> 3, "")
		var field_type: String = fields[key][1] if key else ""
		if tag & 7 == Wire.SIZED and _PACKED.has(field_type) and _is_repeated(fields[key]):
			message[key].append_array(_get_packed(source, field_type, end))
			continue
		var value: Variant = _get_value(source, tag & 7, field_type, end)
		if key and _is_repeated(fields[key]):
			message[key].append(value)
		elif key:
			message[key] = value
	return message


static func _get_packed(source: StreamPeerBuffer, type: String, end: int) -> Array:
	var size: int = _get_varint(source)
	var last: int = mini(source.get_position() + size, end)
	var items: Array = []
	while source.get_position() < last:
		items.append(_get_value(source, _PACKED[type], type, last))
	return items


## A `type` of "" is that of an unknown field.
static func _get_value(source: StreamPeerBuffer, wire: int, type: String, end: int) -> Variant:
	if wire == Wire.FIXED32:
		return source.get_float()
	if wire == Wire.FIXED64:
		if type == "double":
			return source.get_double()
		return source.get_64()
	var number: int = _get_varint(source)
	if wire == Wire.SIZED:
		var size: int = clampi(number, 0, maxi(end - source.get_position(), 0))
		if Messages.FIELDS.has(type):
			return _get_message(source, type, source.get_position() + size)
		var bytes: PackedByteArray = source.get_partial_data(size)[1]
		if type == "string":
			return bytes.get_string_from_utf8()
		return bytes
	if type == "bool":
		return number != 0
	if type == "sint32" or type == "sint64":
		return (number >> 1) ^ -(number & 1)
	if Messages.ENUMS.has(type) and number < Messages.ENUMS[type].size():
		return Messages.ENUMS[type][number]
	return number
