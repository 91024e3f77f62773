-- Moving many values to Redis and to the caller without loss.
local wire = {}
local byte, call, min, select, unpack = string.byte, redis.call, math.min, select, unpack
local unpack_limit = cmsgpack.unpack_limit

local CHUNK = 4000 -- `unpack` fails near 8,000 values; even, so that pairs stay together
local MOST_SHARED = 1024
local ARRAY_16, ARRAY_32, MAP_32 = 0xdc, 0xdd, 0xdf -- MessagePack's markers

-- The values of a hash's fields, in order, with false for a missing one.
function wire.read(key, fields)
  local count = #fields
  if count == 0 then return {} end
  local values = call('HMGET', key, unpack(fields, 1, count < CHUNK and count or CHUNK))
  for first = CHUNK + 1, count, CHUNK do
    local more = call('HMGET', key, unpack(fields, first, min(count, first + CHUNK - 1)))
    for i = 1, #more do values[first + i - 1] = more[i] end
  end
  return values
end

function wire.write(command, key, arguments)
  local count = #arguments
  for first = 1, count, CHUNK do
    call(command, key, unpack(arguments, first, min(count, first + CHUNK - 1)))
  end
end

-- A packed array of fewer than 4,000 plain values. Unpacked one by one into a table of the right
-- size, they cost a quarter of what `cmsgpack.unpack` does, which grows its table as it goes.
function wire.unpack_flat(packed)
  local header_size = byte(packed) == ARRAY_16 and 3 or 1
  return { select(2, unpack_limit(packed, CHUNK, header_size)) }
end

-- `work_out`, which takes a string, with its latest results kept. Nothing may change them.
function wire.remembering(work_out)
  local results, count = {}, 0
  return function(packed)
    if not results[packed] then
      if count == MOST_SHARED then results, count = {}, 0 end
      results[packed], count = work_out(packed), count + 1
    end
    return results[packed]
  end
end

-- A packed value that many calls share.
wire.unpack_shared = wire.remembering(cmsgpack.unpack)

-- Some versions of Redis would hand a large round number to a command in exponent form.
function wire.integer(number)
  return string.format('%d', number)
end

-- What opens a MessagePack array, to go before `count` values that are already packed.
function wire.array_head(count)
  return struct.pack('>BI4', ARRAY_32, count)
end

-- What opens a MessagePack map of `count` keys and values.
function wire.map_head(count)
  return struct.pack('>BI4', MAP_32, count)
end

return wire
