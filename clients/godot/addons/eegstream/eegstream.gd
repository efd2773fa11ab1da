# The autoload EegStream. Written in what Godot 3 and 4 have in common; engine.gd has the rest.
# gdlint: disable=max-public-methods
extends Node

## Gets the service's message, several times a second.
signal state(message)
## The strength runs from 0 to 1.
signal blink(strength)
## A clenched jaw.
signal clench(strength)
## A sudden large movement of face or head, as at a jump scare.
signal flinch(strength)
## These three have longer names, since a signal cannot share one with a value.
signal status_received(status)
## Once for each new step of a guided calibration.
signal step_received(step)
signal outcome_received(outcome)
## The new label, or "invalid" when the signal or the service is lost.
signal label_changed(label)
## The command is the name of the function, and the value is the service's JSON.
signal command_done(command, value)
signal command_failed(command, detail)
## Other names for state and blink.
signal state_received(message)
signal blinked(strength)

const EngineParts = preload("engine.gd")
const Request = preload("request.gd")
const Starter = preload("starter.gd")
const MOST_WAITING = 256
const TENSION_PER_SECOND = 0.8
const RETRY_SECONDS = 0.5
const CONNECTING = "Connecting to eegstream."

var url := "ws://127.0.0.1:8765/ws"
var headset := "default"
var token := ""
## Silence after which the service counts as gone. Keep it above the hop.
var stale_seconds := 2.5

## From -1 (relaxed) to 1 (afraid), and 0 when nothing is known. It glides.
var tension := 0.0
var connected := false
## Why the game is not connected, and what to do. Like all text here, it is empty for none.
var problem := CONNECTING
## The one thing that the player should do now.
var advice := ""
## EEG is being written to disk. Show that to the player.
var recording := false
## The signal is usable. Otherwise the label and its numbers mean nothing.
var valid := false
var reason := "disconnected"
## The label is safe to act on.
var sure := false
var doubt := ""
var calibrated := false
## The model beat chance on trials that it had not learnt from.
var verified := false
var simulated := false
## Empty for a guest.
var wearer := ""
var label := "invalid"
var fear := 0.0
var relax := 0.0
var valence := 0.0
var arousal := 0.0
## The headset's own values, from 0 to 100, or -1 if it has none.
var attention := -1.0
var meditation := -1.0
## These three are the service's dictionaries, or null.
var status = null
## What to show during a guided calibration.
var step = null
## How that calibration ended.
var outcome = null

var _engine = EngineParts.new()
var _wanted_tension := 0.0
var _last_wearer := ""
var _last_frame := 0.0
var _last_heard := 0.0
var _last_state := 0.0
var _next_try := 0.0
# The settings with which the socket was opened, or null while it is closed.
var _opened_with = null
var _diagnosis = null
var _announced_step := -1
var _announced_outcome := false
var _waiting := []
var _running = null


## What every command returns. `await command.finished` gives it back, with `value` or `error`.
class Command:
	signal finished(command)

	var name := ""
	var value = null
	var error := ""
	var method := 0
	var path := ""
	var body := ""


func _init() -> void:
	add_child(_engine)
	_engine.ignore_pause(self)


# It goes by the real clock, since the frame's delta follows Engine.time_scale.
func _process(_delta: float) -> void:
	var now: float = _engine.seconds()
	tension = move_toward(tension, _wanted_tension, TENSION_PER_SECOND * (now - _last_frame))
	_last_frame = now
	if _opened_with == null:
		_reconnect(now)
	else:
		_listen(now)
	if now - _last_state > stale_seconds:
		_apply_state({})
	_run_commands()


## Uses the service that runs, or else starts this program, which ends with the game.
func start_service(program: String) -> Command:
	return _queue("start_service", 0, program, "")


## The value is a list, and each item has a "label" to show and a "device" for choose_device.
func devices() -> Command:
	return _queue("devices", HTTPClient.METHOD_GET, "/api/devices", "")


## Null or an empty text is no device.
func choose_device(device) -> Command:
	return _send("choose_device", "device", {"device": _null_if_empty(device)})


## Notes a moment of the game in the running recordings.
func mark(text: String) -> Command:
	return _send("mark", "mark", {"text": text})


## Loads that person's model. Null or an empty name is a guest.
func set_wearer(person) -> Command:
	return _send("set_wearer", "wearer", {"wearer": _null_if_empty(person)})


## Starts the guided calibration. From then on, show `step`.
func calibrate(person: String, protocol = null) -> Command:
	var body := {"wearer": person}
	if protocol:
		body["protocol"] = protocol
	return _send("calibrate", "guide", body)


## Starts the short guided run that adapts the wearer's model to today.
func refresh_model() -> Command:
	return _send("refresh_model", "guide", {"refresh": true})


## Takes the id of one of the current step's choices.
func answer(choice: String) -> Command:
	return _answer_step("answer", "choice", choice)


## Takes a number for a step with one scale, or else a dictionary with each scale's target.
func rate(rating) -> Command:
	if rating is Dictionary or step == null:
		return _answer_step("rate", "ratings", rating)
	var scales: Array = step["scales"]
	if scales.size() == 1:
		return _answer_step("rate", "ratings", {scales[0]["target"]: rating})
	var error := "One number answers one scale, and this step has %d. Give a rating for each target."
	return _refuse("rate", error % scales.size())


func pause() -> Command:
	return _answer_step("pause", "choice", "pause")


## Ends the guided run. Finished trials stay.
func stop_guide() -> Command:
	return _send("stop_guide", "guide", {}, HTTPClient.METHOD_DELETE)


## Starts a calibration whose trials the game times by itself.
func start_calibration(person: String) -> Command:
	return _send("start_calibration", "calibration", {"wearer": person})


## Takes an emotion such as "fear", or labels such as {"valence": 2, "arousal": 8, "seconds": 300}.
func start_trial(labels = {}) -> Command:
	return _send("start_trial", "calibration/trial/start", _as_labels(labels))


## Labels given here overrule those of the start, and {"discard": true} drops the trial.
func end_trial(labels = {}) -> Command:
	return _send("end_trial", "calibration/trial/end", _as_labels(labels))


## Says that a long trial goes on, so that the calibration does not count as abandoned.
func keep_alive() -> Command:
	return _send("keep_alive", "calibration/alive", {})


func train() -> Command:
	return _send("train", "calibration/train", {})


func refresh() -> Command:
	return _send("refresh", "calibration/refresh", {})


func stop_calibration() -> Command:
	return _send("stop_calibration", "calibration", {}, HTTPClient.METHOD_DELETE)


func calibration_status() -> Command:
	return _send("calibration_status", "calibration", {}, HTTPClient.METHOD_GET)


func _reconnect(now: float) -> void:
	if _diagnosis != null and _diagnosis.poll():
		problem = _diagnosis.error if _diagnosis.error != "" else CONNECTING
		_diagnosis = null
	if _diagnosis == null and now >= _next_try:
		var topics := "&topics=state,events,status,guide&headset="
		_engine.open_socket(url + _token_query() + topics + _engine.escape(headset))
		_opened_with = _settings()
		_last_heard = now


func _listen(now: float) -> void:
	# This comes before reading, so that blinks from while a scene loaded are dropped.
	if now - _last_heard > stale_seconds or _opened_with != _settings():
		_lose("")
		return
	for text in _engine.receive():
		var message = _engine.parse(text)
		if message is Dictionary:
			_last_heard = now
			connected = true
			problem = ""
			_receive(message)
	if _engine.is_socket_closed():
		_lose(_engine.close_reason())


func _lose(refusal: String) -> void:
	if refusal != "":
		problem = refusal
	else:
		# A WebSocket does not say why its handshake failed, and HTTP does.
		var path := "/api/status" + _token_query()
		_diagnosis = Request.new(_engine, _service(), path, HTTPClient.METHOD_GET, "")
		problem = CONNECTING if connected else problem
	_opened_with = null
	_next_try = _last_frame + RETRY_SECONDS
	connected = false
	status = null
	advice = ""
	recording = false
	step = null
	outcome = null
	_apply_state({})


func _receive(message: Dictionary) -> void:
	match message.get("type"):
		"state":
			_last_state = _last_frame
			_apply_state(message)
			if wearer != _last_wearer:  # who does not inherit the last one's tension
				tension = _wanted_tension
			_last_wearer = wearer
			emit_signal("state", message)
			emit_signal("state_received", message)
		"event":
			if message["event"] in ["blink", "clench", "flinch"]:
				emit_signal(message["event"], message["strength"])
			if message["event"] == "blink":
				emit_signal("blinked", message["strength"])
		"status":
			status = message
			advice = message["advice"]["text"] if message.get("advice") != null else ""
			recording = message["recordings"].size() > 0
			emit_signal("status_received", message)
		"guide":
			_apply_guide(message["guide"])


# An empty message gives the values of a lost service.
func _apply_state(message: Dictionary) -> void:
	var outputs: Dictionary = message.get("outputs", {})
	var shares: Dictionary = outputs.get("emotion", {}).get("probabilities", {})
	var before := label
	_wanted_tension = message.get("tension", 0.0)
	valid = message.get("valid", false)
	reason = _empty_if_null(message.get("reason", "disconnected"))
	doubt = _empty_if_null(message.get("doubt"))
	calibrated = message.get("calibrated", false)
	verified = message.get("verified", false)
	simulated = message.get("simulated", false)
	wearer = _empty_if_null(message.get("wearer"))
	fear = shares.get("fear", 0.0)
	relax = shares.get("relax", 0.0)
	valence = outputs.get("valence", {}).get("value", 0.0)
	arousal = outputs.get("arousal", {}).get("value", 0.0)
	attention = message.get("device_values", {}).get("attention", -1.0)
	meditation = message.get("device_values", {}).get("meditation", -1.0)
	sure = valid and doubt == ""
	if not valid:
		label = "invalid"
	elif outputs.has("emotion"):
		label = outputs["emotion"]["label"]
	else:
		label = message.get("quadrant", outputs.values()[0]["label"])
	if label != before:
		emit_signal("label_changed", label)


func _apply_guide(guide) -> void:
	step = guide["step"] if guide != null else null
	outcome = guide["outcome"] if guide != null else null
	if step != null:
		step["done"] = int(guide["done"])
		step["total"] = int(guide["total"])
	var id: int = int(step["id"]) if step != null else -1
	var is_new_step: bool = step != null and id != _announced_step
	var is_new_outcome: bool = outcome != null and (is_new_step or not _announced_outcome)
	_announced_step = id
	_announced_outcome = outcome != null
	if is_new_step:
		emit_signal("step_received", step)
	if is_new_outcome:
		emit_signal("outcome_received", outcome)


func _answer_step(command: String, key: String, value) -> Command:
	if step == null:
		return _refuse(command, "There is no step to answer. Call calibrate, and wait for a step.")
	return _send(command, "guide/answer", {"step": int(step["id"]), key: value})


func _send(command: String, route: String, body, method: int = HTTPClient.METHOD_POST) -> Command:
	var json: String = _encode(body) if method == HTTPClient.METHOD_POST else ""
	return _queue(command, method, "/api/headsets/%s/%s" % [_engine.escape(headset), route], json)


func _queue(command_name: String, method: int, path: String, body: String) -> Command:
	if _waiting.size() >= MOST_WAITING:
		return _refuse(command_name, "Too many commands wait for the service already. Send fewer.")
	var command := Command.new()
	command.name = command_name
	command.method = method
	command.path = path
	command.body = body
	_waiting.append(command)
	return command


func _refuse(command_name: String, error: String) -> Command:
	var command := Command.new()
	command.name = command_name
	# Later, so that the caller can still wait for it.
	call_deferred("_finish", command, null, error)
	return command


# One at a time, so that commands arrive in their order.
func _run_commands() -> void:
	if _running != null and _running.poll():
		var ended = _running
		_running = null
		_finish(_waiting.pop_front(), ended.value, ended.error)
	if _running != null or _waiting.size() == 0:
		return
	var next = _waiting[0]
	if next.name == "start_service":
		_running = Starter.new(_engine, _service(), next.path)
	else:
		var path: String = next.path + _token_query()
		_running = Request.new(_engine, _service(), path, next.method, next.body)


func _finish(command, value, error: String) -> void:
	command.value = value
	command.error = error
	if error == "":
		emit_signal("command_done", command.name, value)
	else:
		push_warning("eegstream: %s failed. %s" % [command.name, error])
		emit_signal("command_failed", command.name, error)
	command.emit_signal("finished", command)


func _settings() -> String:
	return url + " " + headset + " " + token


func _service() -> String:
	return "http" + url.trim_prefix("ws").trim_suffix("/ws")


func _token_query() -> String:
	return "?token=" + _engine.escape(token)


# Godot leaves some control characters in a form that is not JSON.
func _encode(body) -> String:
	var json: String = _engine.stringify(body).replace("\\\\", "\\u005c").replace("\\v", "\\u000b")
	for code in range(1, 32):
		json = json.replace(char(code), "\\u%04x" % code)
	return json


func _as_labels(labels):
	return {"emotion": labels} if labels is String else labels


func _null_if_empty(text):
	return text if text else null


func _empty_if_null(text) -> String:
	return text if text != null else ""
