-- The ledger is a stream with one entry a call, whose id is the position of its last event.
-- An entry is [time, day, events], and an event is [kind, request, result].
local wire = require('wire')

local TRIM_EVERY = 32 -- events; readers go by `ledger_first`, so a few may linger

local ledger = {}
local pieces, count

each_call(function() pieces, count = { '' }, 0 end) -- the first piece will open the entry

function ledger.kind(name)
  return '\147' .. cmsgpack.pack(name) -- opens a MessagePack array of three
end

ledger.NOTHING = '\192' -- MessagePack's nil

function ledger.record(kind, packed_request, packed_result)
  local last = 3 * count + 1
  pieces[last + 1], pieces[last + 2], pieces[last + 3] = kind, packed_request, packed_result
  count = count + 1
end

-- Writes the recorded events, and says whether there were any.
function ledger.save(key, state, now, size)
  if count == 0 then return false end
  local trim_is_due = state.ledger_last % TRIM_EVERY + count >= TRIM_EVERY
  state.ledger_last = state.ledger_last + count
  state.ledger_first = math.max(state.ledger_first, state.ledger_last - size + 1)
  pieces[1] = '\147' .. cmsgpack.pack(now, state.tally.day) .. wire.array_head(count)
  -- A definition or a plan may be megabytes, which `table.concat` would copy several times.
  local events = count == 1 and pieces[1] .. pieces[2] .. pieces[3] .. pieces[4]
    or table.concat(pieces)
  local id = wire.integer(state.ledger_last)
  if trim_is_due then
    redis.call('XADD', key, 'MINID', '~', wire.integer(state.ledger_first), id, 'events', events)
  else
    redis.call('XADD', key, id, 'events', events)
  end
  return true
end

return ledger
