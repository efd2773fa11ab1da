"""The synchronous core: samples go in, results come out. No thread, clock or socket."""
