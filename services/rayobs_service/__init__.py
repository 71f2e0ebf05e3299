"""The service behind `rayobs serve`: an HTTP API, a durable job store and a web page."""
