"""The running headsets: links, the scheduler, status and publishing. It knows no HTTP."""
