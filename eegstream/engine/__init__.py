"""The synchronous core: samples go in, states come out. No thread, clock or socket."""
