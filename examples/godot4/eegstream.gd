## For Godot 4. Add it to a Node, or as an autoload. Use the values only while `valid` is true.
extends Node

signal state_received(state: Dictionary)
## The new label, or "invalid" when the signal or the service is lost.
signal label_changed(label: String)
## The strength runs from 0 to 1.
signal blinked(strength: float)
## The command is the name of the function, and the answer is the service's JSON.
signal command_done(command: String, answer: Variant)
signal command_failed(command: String, detail: String)

const MOST_WAITING := 256

@export var url := "ws://127.0.0.1:8765/ws"
@export var headset := "default"
@export var token := ""
## Silence after which the service counts as gone. Keep it above the hop.
@export var stale_seconds := 2.5

var valid := false
var calibrated := false
## The model beat chance on trials that it had not learnt from.
var verified := false
## The label is safe to act on.
var sure := false
## Empty for a guest.
var wearer := ""
var label := "invalid"
var fear := 0.0
var relax := 0.0
var valence := 0.0
var arousal := 0.0

var _socket: WebSocketPeer
var _silence := INF
var _http: HTTPRequest
var _waiting := []
var _running := ""


func _init() -> void:
	process_mode = Node.PROCESS_MODE_ALWAYS


func _process(delta: float) -> void:
	if _running == "" and _waiting.size() > 0:
		_request(_waiting.pop_front())
	_silence += delta
	if _silence > stale_seconds:
		_apply({"valid": false, "calibrated": false, "outputs": {}})
		_socket = WebSocketPeer.new()
		var query := "?topics=state,events&headset=%s&token=%s" % [headset, token.uri_encode()]
		_socket.connect_to_url(url + query)
	_socket.poll()
	while _socket.get_available_packet_count() > 0:
		var message = JSON.parse_string(_socket.get_packet().get_string_from_utf8())
		if message is Dictionary and message.type == "state":
			_apply(message)
			state_received.emit(message)
		elif message is Dictionary and message.type == "event" and message.event == "blink":
			blinked.emit(message.strength)


## Notes a moment of the game in the running recordings.
func mark(text: String) -> void:
	_send("mark", "mark", {"text": text})


## Loads that person's model. An empty name is a guest.
func set_wearer(person: String) -> void:
	_send("set_wearer", "wearer", {"wearer": null} if person == "" else {"wearer": person})


func start_calibration(person: String) -> void:
	_send("start_calibration", "calibration", {"wearer": person})


## The labels are such as {"emotion": "fear"} or {"valence": 2, "arousal": 8}.
func start_trial(labels := {}) -> void:
	_send("start_trial", "calibration/trial/start", labels)


## Labels given here overrule those of the start, and {"discard": true} drops the trial.
func end_trial(labels := {}) -> void:
	_send("end_trial", "calibration/trial/end", labels)


func train() -> void:
	_send("train", "calibration/train")


func refresh() -> void:
	_send("refresh", "calibration/refresh")


func stop_calibration() -> void:
	_send("stop_calibration", "calibration", {}, HTTPClient.METHOD_DELETE)


func calibration_status() -> void:
	_send("calibration_status", "calibration", {}, HTTPClient.METHOD_GET)


func _apply(state: Dictionary) -> void:
	var outputs: Dictionary = state.outputs
	var shares: Dictionary = outputs.get("emotion", {}).get("probabilities", {})
	var before := label
	_silence = 0.0
	valid = state.valid
	calibrated = state.calibrated
	verified = state.get("verified", false)
	wearer = state.wearer if state.get("wearer") != null else ""
	fear = shares.get("fear", 0.0)
	relax = shares.get("relax", 0.0)
	valence = outputs.get("valence", {}).get("value", 0.0)
	arousal = outputs.get("arousal", {}).get("value", 0.0)
	if not valid:
		label = "invalid"
		sure = false
	elif outputs.has("emotion"):
		label = outputs.emotion.label
		sure = outputs.emotion.sure
	elif state.has("quadrant"):
		label = state.quadrant
		sure = outputs.valence.sure and outputs.arousal.sure
	else:
		label = outputs.values()[0].label
		sure = outputs.values()[0].sure
	if label != before:
		label_changed.emit(label)


func _send(command: String, route: String, body := {}, method := HTTPClient.METHOD_POST) -> void:
	if _waiting.size() >= MOST_WAITING:
		_fail(command, "Too many commands wait for the service already. Send fewer.")
		return
	var json := _encode(body) if method == HTTPClient.METHOD_POST else ""
	_waiting.append({"name": command, "route": route, "json": json, "method": method})


# Godot leaves some control characters in a form that is not JSON.
func _encode(body: Dictionary) -> String:
	var json := JSON.stringify(body).replace("\\\\", "\\u005c").replace("\\v", "\\u000b")
	for code in range(1, 32):
		json = json.replace(char(code), "\\u%04x" % code)
	return json


# One at a time, so that commands arrive in their order.
func _request(command: Dictionary) -> void:
	_running = command.name
	_http = HTTPRequest.new()
	_http.timeout = 30
	_http.request_completed.connect(_on_answer)
	add_child(_http)
	var service := "http" + url.trim_prefix("ws").trim_suffix("/ws")
	var path := "/api/headsets/%s/%s?token=%s" % [headset, command.route, token.uri_encode()]
	var headers := PackedStringArray(["Content-Type: application/json"])
	if _http.request(service + path, headers, command.method, command.json) != OK:
		_on_answer(HTTPRequest.RESULT_CANT_CONNECT, 0, headers, PackedByteArray())


func _on_answer(result: int, status: int, _headers, body: PackedByteArray) -> void:
	var command := _running
	_running = ""
	_http.request_completed.disconnect(_on_answer)
	_http.queue_free()
	if result != HTTPRequest.RESULT_SUCCESS:
		_fail(command, "No answer from eegstream at %s. Is it running?" % url)
		return
	var answer = JSON.parse_string(body.get_string_from_utf8())
	if status < 300:
		command_done.emit(command, answer)
	elif answer is Dictionary and answer.has("detail"):
		_fail(command, str(answer.detail))
	else:
		_fail(command, "The service answered with the status %d." % status)


func _fail(command: String, detail: String) -> void:
	push_warning("eegstream: %s failed. %s" % [command, detail])
	command_failed.emit(command, detail)
