tool
extends EditorPlugin


func enable_plugin() -> void:
	add_autoload_singleton("EegStream", "res://addons/eegstream/eegstream.gd")


func disable_plugin() -> void:
	remove_autoload_singleton("EegStream")
