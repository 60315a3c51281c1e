"""One module for each scheme: its scenario keys, and the links and receivers they select."""
