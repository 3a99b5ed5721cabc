"""The command line: the only place that prints or exits. It imports the rest only when a command needs it."""
