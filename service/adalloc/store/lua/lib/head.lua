-- A campaign's or packing's head, KEYS[1]: its format, fixed settings and running state.
local wire = require('wire')

local head = { FORMAT = '1' }

-- Returns the settings and state, or nil and the script's reply.
function head.load()
  local stored = redis.call('HMGET', KEYS[1], 'format', 'settings', 'state')
  if not stored[1] then return nil, { 'not_found' } end
  if stored[1] ~= head.FORMAT then return nil, { 'newer_format', stored[1] } end
  if not stored[3] and redis.call('HEXISTS', KEYS[1], 'edit') == 1 then
    return nil, { 'editing' } -- see `large_edits.lua`
  end
  return wire.unpack_shared(stored[2]), cmsgpack.unpack(stored[3])
end

function head.save(state)
  redis.call('HSET', KEYS[1], 'state', cmsgpack.pack(state))
end

return head
