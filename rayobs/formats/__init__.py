"""One reader for each file type or live object, and the detection that picks it."""
