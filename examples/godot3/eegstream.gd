# For Godot 3. Add it to a Node, or as an autoload. Use the values only while `valid` is true.
extends Node

signal state_received(state)
# The new label, or "invalid" when the signal or the service is lost.
signal label_changed(label)
# The strength runs from 0 to 1.
signal blinked(strength)
# The command is the name of the function, and the answer is the service's JSON.
signal command_done(command, answer)
signal command_failed(command, detail)

const MOST_WAITING := 256

export var url := "ws://127.0.0.1:8765/ws"
export var headset := "default"
export var token := ""
# Silence after which the service counts as gone. Keep it above the hop.
export var stale_seconds := 2.5

var valid := false
var calibrated := false
# The model beat chance on trials that it had not learnt from.
var verified := false
# The label is safe to act on.
var sure := false
# Empty for a guest.
var wearer := ""
var label := "invalid"
var fear := 0.0
var relax := 0.0
var valence := 0.0
var arousal := 0.0

var _client: WebSocketClient
var _silence := INF
var _http: HTTPRequest
var _waiting := []
var _running := ""


func _init() -> void:
	pause_mode = Node.PAUSE_MODE_PROCESS


func _process(delta: float) -> void:
	if _running == "" and _waiting.size() > 0:
		_request(_waiting.pop_front())
	_silence += delta
	if _silence > stale_seconds:
		_apply({"valid": false, "calibrated": false, "outputs": {}})
		_client = WebSocketClient.new()
		_client.connect("data_received", self, "_on_data")
		var query := "?topics=state,events&headset=%s&token=%s" % [headset, token.percent_encode()]
		_client.connect_to_url(url + query)
	_client.poll()


# Notes a moment of the game in the running recordings.
func mark(text: String) -> void:
	_send("mark", "mark", {"text": text})


# Loads that person's model. An empty name is a guest.
func set_wearer(person: String) -> void:
	_send("set_wearer", "wearer", {"wearer": null} if person == "" else {"wearer": person})


func start_calibration(person: String) -> void:
	_send("start_calibration", "calibration", {"wearer": person})


# The labels are such as {"emotion": "fear"} or {"valence": 2, "arousal": 8}.
func start_trial(labels := {}) -> void:
	_send("start_trial", "calibration/trial/start", labels)


# Labels given here overrule those of the start, and {"discard": true} drops the trial.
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


func _on_data() -> void:
	var message = parse_json(_client.get_peer(1).get_packet().get_string_from_utf8())
	if message is Dictionary and message.type == "state":
		_apply(message)
		emit_signal("state_received", message)
	elif message is Dictionary and message.type == "event" and message.event == "blink":
		emit_signal("blinked", message.strength)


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
		emit_signal("label_changed", label)


func _send(command: String, route: String, body := {}, method := HTTPClient.METHOD_POST) -> void:
	if _waiting.size() >= MOST_WAITING:
		_fail(command, "Too many commands wait for the service already. Send fewer.")
		return
	var json := _encode(body) if method == HTTPClient.METHOD_POST else ""
	_waiting.append({"name": command, "route": route, "json": json, "method": method})


# Godot leaves some control characters in a form that is not JSON.
func _encode(body: Dictionary) -> String:
	var json := to_json(body).replace("\\\\", "\\u005c").replace("\\v", "\\u000b")
	for code in range(1, 32):
		json = json.replace(char(code), "\\u%04x" % code)
	return json


# One at a time, so that commands arrive in their order.
func _request(command: Dictionary) -> void:
	_running = command.name
	_http = HTTPRequest.new()
	_http.timeout = 30
	_http.connect("request_completed", self, "_on_answer")
	add_child(_http)
	var service := "http" + url.trim_prefix("ws").trim_suffix("/ws")
	var path := "/api/headsets/%s/%s?token=%s" % [headset, command.route, token.percent_encode()]
	var headers := PoolStringArray(["Content-Type: application/json"])
	if _http.request(service + path, headers, true, command.method, command.json) != OK:
		_on_answer(HTTPRequest.RESULT_CANT_CONNECT, 0, headers, PoolByteArray())


func _on_answer(result: int, status: int, _headers, body: PoolByteArray) -> void:
	var command := _running
	_running = ""
	_http.disconnect("request_completed", self, "_on_answer")
	_http.queue_free()
	if result != HTTPRequest.RESULT_SUCCESS:
		_fail(command, "No answer from eegstream at %s. Is it running?" % url)
		return
	var answer = parse_json(body.get_string_from_utf8())
	if status < 300:
		emit_signal("command_done", command, answer)
	elif answer is Dictionary and answer.has("detail"):
		_fail(command, str(answer.detail))
	else:
		_fail(command, "The service answered with the status %d." % status)


func _fail(command: String, detail: String) -> void:
	push_warning("eegstream: %s failed. %s" % [command, detail])
	emit_signal("command_failed", command, detail)
