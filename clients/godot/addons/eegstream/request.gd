# One HTTP request. Written in what Godot 3 and 4 have in common.

# Not HTTPRequest's own timeout, which follows Engine.time_scale.
const TIMEOUT_SECONDS = 30.0

# The service's JSON, or else why there is none.
var value = null
var error := ""

var _engine
var _service: String
var _reply := {}
var _http
var _deadline: float


func _init(engine, service: String, path: String, method: int, body: String) -> void:
	_engine = engine
	_service = service
	_deadline = engine.seconds() + TIMEOUT_SECONDS
	_http = engine.fetch(service + path, method, body, _reply)


# Call it each frame until it gives true.
func poll() -> bool:
	if _reply.size() == 0 and _engine.seconds() < _deadline:
		return false
	_http.queue_free()
	var status: int = _reply.get("status", 0)
	var json = _engine.parse(_reply.get("text", ""))
	if status == 0:
		error = "No answer from eegstream at %s. Is it running?" % _service
	elif status < 300:
		value = json
	elif json is Dictionary and json.has("detail"):
		error = str(json["detail"])
	else:
		error = "%s answered with the status %d. Is that eegstream?" % [_service, status]
	return true
