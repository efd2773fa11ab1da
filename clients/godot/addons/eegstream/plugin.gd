@tool
extends EditorPlugin


func _enable_plugin() -> void:
	add_autoload_singleton("EegStream", "res://addons/eegstream/eegstream.gd")


func _disable_plugin() -> void:
	remove_autoload_singleton("EegStream")
