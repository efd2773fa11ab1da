# Each frame, does what _puppet.py tells it.
extends Node

var wire := StreamPeerTCP.new()
var events := []
var scene


func _ready():
	pause_mode = PAUSE_MODE_PROCESS
	get_tree().paused = true
	Engine.time_scale = 0
	for event in ["blink", "clench", "flinch", "step_received", "outcome_received"]:
		EegStream.connect(event, self, "_on_event", [event.trim_suffix("_received")])
	wire.connect_to_host("127.0.0.1", int(OS.get_environment("PUPPET_PORT")))
	while wire.get_status() == wire.STATUS_CONNECTING:
		OS.delay_msec(1)
	wire.set_no_delay(true)
	# Before the client's first frame, which would go to the usual port.
	_obey()


func _process(_delta):
	if wire.get_available_bytes() > 0:
		_obey()
	if OS.get_ticks_msec() > 600000:
		get_tree().quit()


func _obey():
	var order = parse_json(wire.get_utf8_string())
	var answer = null
	match order[0]:
		"open":
			for setting in order[1]:
				EegStream.set(setting, order[1][setting])
		"values":
			answer = {}
			for property in EegStream.get_script().get_script_property_list():
				if not property.name.begins_with("_"):
					answer[property.name] = EegStream.get(property.name)
		"events":
			answer = events
		"listen":
			for event in ["state", "state_received", "status_received", "blinked", "label_changed"]:
				EegStream.connect(event, self, "_on_event", [event])
			for event in ["command_done", "command_failed"]:
				EegStream.connect(event, self, "_on_command", [event])
		"call":
			var command = yield(EegStream.callv(order[1], order[2]), "finished")
			answer = {"value": command.value, "error": command.error}
		"freeze":
			EegStream.set_process(not order[1])
		"attach":
			var script = load(order[1])
			scene = ClassDB.instance(script.get_instance_base_type())
			scene.set_script(script)
			add_child(scene)
		"screen":
			answer = []
			for child in _shown():
				answer.append(child.text)
		"press":
			for child in _shown():
				if child is Button and child.text == order[1]:
					child.emit_signal("pressed")
		"fog":
			answer = scene.modulate.a
	wire.put_utf8_string(to_json(answer))


func _shown():
	var shown = []
	for child in scene.get_children():
		if not child.is_queued_for_deletion():
			shown.append(child)
	return shown


func _on_command(_command, _detail, event):
	events.append(event)


func _on_event(_detail, event):
	events.append(event)
