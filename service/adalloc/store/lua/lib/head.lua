-- A campaign's or packing's head, KEYS[1]: its format, fixed settings and running state.
local wire = require('wire')

local head = { FORMAT = '1' }

-- The format while a large edit is under way, which keeps out even a release that knows of none.
head.EDITING = '1-editing'

-- Returns the settings and state, or nil and the script's reply.
function head.load(options)
  local stored = redis.call('HMGET', KEYS[1], 'format', 'settings', 'state')
  local format = stored[1]
  if format == head.FORMAT or (format == head.EDITING and options and options.even_if_editing) then
    return wire.unpack_shared(stored[2]), cmsgpack.unpack(stored[3])
  end
  if not format then return nil, { 'not_found' } end
  return nil, format == head.EDITING and { 'editing' } or { 'newer_format', format }
end

function head.save(state)
  redis.call('HSET', KEYS[1], 'state', cmsgpack.pack(state))
end

return head
