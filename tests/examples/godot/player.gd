# Runs the node for at most five minutes, and prints each change of label.
extends SceneTree

var node


func _init():
	node = load("res://eegstream.gd").new()
	node.url = OS.get_environment("EEGSTREAM_URL")
	node.connect("label_changed", self, "_on_label")
	root.add_child(node)
	create_timer(300).connect("timeout", self, "quit")
	printerr("running")


func _on_label(label):
	printerr("label %s %s %s" % [label, node.valid, node.relax > 0.5])
