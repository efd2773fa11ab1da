"""Routes, the WebSocket, access control, and the start and end of the server."""
