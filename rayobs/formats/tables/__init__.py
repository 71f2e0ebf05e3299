"""Tables as people save them: from a file to rows, and from rows to the columns that matter."""
