## For Godot 4. Add it to a Node, or as an autoload. Use the values only while `valid` is true.
extends Node

signal state_received(state: Dictionary)
## The new label, or "invalid" when the signal or the service is lost.
signal label_changed(label: String)

@export var url := "ws://127.0.0.1:8765/ws"
@export var headset := "default"
@export var token := ""
## Silence after which the service counts as gone. Keep it above the hop.
@export var stale_seconds := 2.5

var valid := false
var calibrated := false
var label := "invalid"
var fear := 0.0
var relax := 0.0
var valence := 0.0
var arousal := 0.0

var _socket: WebSocketPeer
var _silence := INF


func _process(delta: float) -> void:
	_silence += delta
	if _silence > stale_seconds:
		_apply({"valid": false, "calibrated": false, "outputs": {}})
		_socket = WebSocketPeer.new()
		var query := "?topics=state&headset=%s&token=%s" % [headset, token.uri_encode()]
		_socket.connect_to_url(url + query)
	_socket.poll()
	while _socket.get_available_packet_count() > 0:
		var message = JSON.parse_string(_socket.get_packet().get_string_from_utf8())
		if message is Dictionary and message.type == "state":
			_apply(message)
			state_received.emit(message)


func _apply(state: Dictionary) -> void:
	var outputs: Dictionary = state.outputs
	var shares: Dictionary = outputs.get("emotion", {}).get("probabilities", {})
	var before := label
	_silence = 0.0
	valid = state.valid
	calibrated = state.calibrated
	fear = shares.get("fear", 0.0)
	relax = shares.get("relax", 0.0)
	valence = outputs.get("valence", {}).get("value", 0.0)
	arousal = outputs.get("arousal", {}).get("value", 0.0)
	if not valid:
		label = "invalid"
	elif outputs.has("emotion"):
		label = outputs.emotion.label
	else:
		label = state.get("quadrant", outputs.values()[0].label)
	if label != before:
		label_changed.emit(label)
