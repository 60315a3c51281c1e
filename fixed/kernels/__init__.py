"""The C back end: the cffi binding, and the configuration of every kernel."""
