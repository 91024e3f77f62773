std = "lua51"
read_globals = { "redis", "cmsgpack", "struct", "KEYS", "ARGV", "each_call" }
max_line_length = 100
ignore = { "212/_.*" } -- an unused argument that is named to show an interface
files["loadtest"] = { globals = { "setup", "init", "request", "done", "ready_at" } } -- wrk's hooks
