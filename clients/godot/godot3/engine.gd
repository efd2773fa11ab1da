# All that differs between Godot's versions. This one is for Godot 3.
extends Node

var _socket := WebSocketClient.new()
var _texts := []
var _close_reason := ""


func ignore_pause(node: Node) -> void:
	node.pause_mode = Node.PAUSE_MODE_PROCESS


func seconds() -> float:
	return OS.get_ticks_msec() / 1000.0


func parse(text: String):
	return parse_json(text) if validate_json(text) == "" else null


func stringify(value) -> String:
	return to_json(value)


func escape(text: String) -> String:
	return text.percent_encode()


func open_socket(url: String) -> void:
	_close_reason = ""
	_socket = WebSocketClient.new()
	_socket.connect("data_received", self, "_on_data")
	_socket.connect("server_close_request", self, "_on_close")
	_socket.connect_to_url(url)


func receive() -> Array:
	_texts = []
	_socket.poll()
	return _texts


func is_socket_closed() -> bool:
	return _socket.get_connection_status() == WebSocketClient.CONNECTION_DISCONNECTED


func close_reason() -> String:
	return _close_reason


# The reply gains "status", which is 0 for no answer, and "text".
func fetch(url: String, method: int, body: String, reply: Dictionary) -> HTTPRequest:
	var http := HTTPRequest.new()
	add_child(http)
	http.connect("request_completed", self, "_on_reply", [reply])
	var headers := PoolStringArray(["Content-Type: application/json"])
	if http.request(url, headers, true, method, body) != OK:
		_on_reply(HTTPRequest.RESULT_CANT_CONNECT, 0, headers, PoolByteArray(), reply)
	return http


# The process's id, or -1.
func launch(program: String, arguments: Array) -> int:
	return OS.execute(program, PoolStringArray(arguments), false)


func has_ended(process: int) -> bool:
	if OS.has_method("is_process_running"):
		return not OS.call("is_process_running", process)
	# Before Godot 3.5 only Linux tells, where an ended child is marked Z.
	var stat := File.new()
	return stat.open("/proc/%d/stat" % process, File.READ) == OK and ") Z " in stat.get_line()


func _on_data() -> void:
	_texts.append(_socket.get_peer(1).get_packet().get_string_from_utf8())


func _on_close(_code: int, reason: String) -> void:
	_close_reason = reason


func _on_reply(result: int, code: int, _headers, body: PoolByteArray, reply: Dictionary) -> void:
	reply["status"] = code if result == HTTPRequest.RESULT_SUCCESS else 0
	reply["text"] = body.get_string_from_utf8()
