"""Each kind of request at its limits, and what it costs the store and other campaigns."""
