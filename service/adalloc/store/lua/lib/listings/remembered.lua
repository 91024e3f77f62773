-- Values in a hash that are forgotten at a time on the campaign's clock. A list queues each call's
-- fields with that time, and later calls clear up what is due. Each value starts with its own time,
-- since a field may be written again.
local wire = require('wire')

local DUE, DUE_SIZE = '<I6', 6
local MOST_SWEPT_BESIDES = 200

local Remembered = {}
Remembered.__index = Remembered

local function live_value(stored, now)
  return stored and struct.unpack(DUE, stored) > now and string.sub(stored, DUE_SIZE + 1)
end

-- Reads these fields. What this call writes is kept for `keep_ms`. `lapsed` is the set of those
-- that are past their time and not yet cleared up.
local function open(hash_key, queue_key, now, keep_ms, fields)
  local values, lapsed, stored = {}, {}, wire.read(hash_key, fields)
  for i = 1, #fields do
    if stored[i] then
      local field = fields[i]
      values[field] = live_value(stored[i], now)
      lapsed[field] = not values[field] or nil
    end
  end
  return setmetatable({
    values = values, lapsed = lapsed, hash_key = hash_key, queue_key = queue_key, now = now,
    due = now + keep_ms, packed_due = struct.pack(DUE, now + keep_ms),
    count = 0, fields = {}, written = {},
  }, Remembered)
end

function Remembered:set(field, value)
  local written, count = self.written, self.count + 1
  self.values[field], self.fields[count], self.count = value, field, count
  written[2 * count - 1], written[2 * count] = field, self.packed_due .. value
end

-- Forgets at least as many as this call writes, so that memory stays flat.
function Remembered:sweep()
  local most = 2 * #self.fields + MOST_SWEPT_BESIDES
  while most > 0 do
    local oldest = redis.call('LINDEX', self.queue_key, 0)
    if not oldest then return end
    if select(2, cmsgpack.unpack_one(oldest)) > self.now then return end
    local _, fields, mark = cmsgpack.unpack(oldest)
    local stale = {}
    for i, stored in ipairs(wire.read(self.hash_key, fields)) do
      if not live_value(stored, self.now) then stale[#stale + 1] = fields[i] end
    end
    wire.write('HDEL', self.hash_key, stale)
    redis.call('LPOP', self.queue_key)
    most, self.forgotten_mark = most - #fields, mark
  end
end

-- A `mark` comes back as `forgotten_mark` in the call that forgets this call's fields.
function Remembered:save(mark)
  self:sweep()
  if #self.fields == 0 then return end
  wire.write('HSET', self.hash_key, self.written)
  redis.call('RPUSH', self.queue_key, cmsgpack.pack(self.due, self.fields, mark))
end

return open
