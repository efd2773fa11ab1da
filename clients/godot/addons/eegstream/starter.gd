# Attaches to the service, or starts it. Written in what Godot 3 and 4 have in common.

const Request = preload("request.gd")
# A virus scanner's first look can take this long.
const START_SECONDS = 60.0
const RETRY_SECONDS = 0.25

# The answer of /healthz, or else why there is none.
var value = null
var error := ""

var _engine
var _service: String
var _program: String
var _health = null
var _process_id := -1
var _ended := false
var _next_try := 0.0
var _deadline := 0.0


func _init(engine, service: String, program: String) -> void:
	_engine = engine
	_service = service
	_program = program


# Call it each frame until it gives true.
func poll() -> bool:
	if _health == null and _engine.seconds() >= _next_try:
		# Ask once more after its end, since another eegstream may have got the port first.
		_ended = _process_id > 0 and _engine.has_ended(_process_id)
		_health = Request.new(_engine, _service, "/healthz", HTTPClient.METHOD_GET, "")
	if _health == null or not _health.poll():
		return false
	if _health.value is Dictionary and str(_health.value.get("service")) == "eegstream":
		value = _health.value
	elif _process_id < 0:
		_launch()
	elif _ended:
		error = "%s ended before it was ready. Check the path, and whether another program uses "
		error = (error + "the port of %s. eegstream.log may say more.") % [_program, _service]
	elif _engine.seconds() > _deadline:
		error = "%s was not ready after %d s. Try again, or look into eegstream.log."
		error = error % [_program, START_SECONDS]
	_health = null
	_next_try = _engine.seconds() + RETRY_SECONDS
	return value != null or error != ""


func _launch() -> void:
	var host_and_port = _service.trim_prefix("http://").rsplit(":", true, 1)
	if host_and_port.size() != 2 or not host_and_port[0] in ["127.0.0.1", "localhost"]:
		error = "No answer from eegstream at %s. Start it on that computer." % _service
		return
	var game = str(OS.get_process_id())
	var arguments = ["serve", "--exit-with", game, "--port", host_and_port[1], "--no-lsl"]
	_process_id = _engine.launch(_program, arguments)
	_deadline = _engine.seconds() + START_SECONDS
	if _process_id < 0:
		error = "Cannot start %s. Check the path." % _program
