# All that differs between Godot's versions. This one is for Godot 4.
extends Node

var _socket := WebSocketPeer.new()


func ignore_pause(node: Node) -> void:
	node.process_mode = Node.PROCESS_MODE_ALWAYS


func seconds() -> float:
	return Time.get_ticks_msec() / 1000.0


func parse(text: String) -> Variant:
	var json := JSON.new()
	return json.data if json.parse(text) == OK else null


func stringify(value: Variant) -> String:
	return JSON.stringify(value)


func escape(text: String) -> String:
	return text.uri_encode()


func open_socket(url: String) -> void:
	_socket = WebSocketPeer.new()
	_socket.connect_to_url(url)


func receive() -> Array:
	var texts := []
	_socket.poll()
	while _socket.get_available_packet_count() > 0:
		texts.append(_socket.get_packet().get_string_from_utf8())
	return texts


func is_socket_closed() -> bool:
	return _socket.get_ready_state() == WebSocketPeer.STATE_CLOSED


func close_reason() -> String:
	return _socket.get_close_reason()


# The reply gains "status", which is 0 for no answer, and "text".
func fetch(url: String, method: int, body: String, reply: Dictionary) -> HTTPRequest:
	var http := HTTPRequest.new()
	add_child(http)
	http.request_completed.connect(_on_reply.bind(reply))
	var headers := PackedStringArray(["Content-Type: application/json"])
	if http.request(url, headers, method as HTTPClient.Method, body) != OK:
		_on_reply(HTTPRequest.RESULT_CANT_CONNECT, 0, headers, PackedByteArray(), reply)
	return http


# The process's id, or -1.
func launch(program: String, arguments: Array) -> int:
	return OS.create_process(program, PackedStringArray(arguments))


func has_ended(process: int) -> bool:
	return not OS.is_process_running(process)


func _on_reply(result: int, code: int, _headers, body: PackedByteArray, reply: Dictionary) -> void:
	reply["status"] = code if result == HTTPRequest.RESULT_SUCCESS else 0
	reply["text"] = body.get_string_from_utf8()
