"""One module a command or group, each with a function `register(app)`."""
