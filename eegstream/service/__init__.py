"""The running service: threads, clocks and sockets around the synchronous core."""
