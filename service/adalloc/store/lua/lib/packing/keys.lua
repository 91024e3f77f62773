-- A packing's keys, after the head and the retry window. `store/keys.py` spells them.
local keys = {}

each_call(function() keys.resources, keys.roster, keys.segments = unpack(KEYS, 4, 6) end)

return keys
