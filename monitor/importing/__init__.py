"""`safemon import`: files are checked in full and spooled, and only then written to the store."""
