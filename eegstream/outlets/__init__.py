"""Where results go, beside the WebSocket."""
