-- Resources' and segments' records, read once a call and written back if they changed.
-- `store/packings.py` has the same layouts.
local keys = require('packing.keys')
local wire = require('wire')

local RESOURCE, SEGMENT = '<ddddddd', '<dd'

local function hash_of(part, unpack_record, pack_record)
  local hash = {}
  local key, loaded, changed -- `loaded` is by id, and false for a stranger
  each_call(function() key, loaded, changed = keys[part], {}, {} end)

  -- Loads every id in some lists.
  function hash.load(id_lists)
    local wanted = {}
    for _, ids in ipairs(id_lists) do
      for _, id in ipairs(ids) do
        if loaded[id] == nil then wanted[#wanted + 1], loaded[id] = id, false end
      end
    end
    for i, stored in ipairs(wire.read(key, wanted)) do
      loaded[wanted[i]] = stored and unpack_record(wanted[i], stored)
    end
  end

  -- The loaded records of these ids, or nil and the first stranger.
  function hash.find(ids)
    local records = {}
    for i, id in ipairs(ids) do
      if not loaded[id] then return nil, id end
      records[i] = loaded[id]
    end
    return records
  end

  function hash.change(records)
    for _, record in ipairs(records) do
      if not record.changed then record.changed, changed[#changed + 1] = true, record end
    end
  end

  function hash.save()
    local fields = {}
    for i, record in ipairs(changed) do
      fields[2 * i - 1], fields[2 * i] = record.id, pack_record(record)
    end
    wire.write('HSET', key, fields)
  end

  return hash
end

local function unpack_resource(id, stored)
  local capacity, used, predicted, load, alpha, top_density, bottom_density =
    struct.unpack(RESOURCE, stored)
  return {
    id = id, capacity = capacity, used = used, predicted = predicted, load = load, alpha = alpha,
    top_density = top_density, bottom_density = bottom_density, changed = false,
  }
end

local function pack_resource(resource)
  return struct.pack(RESOURCE, resource.capacity, resource.used, resource.predicted, resource.load,
    resource.alpha, resource.top_density, resource.bottom_density)
end

local function unpack_segment(id, stored)
  local weight, unreached = struct.unpack(SEGMENT, stored)
  return { id = id, weight = weight, unreached = unreached, changed = false }
end

local function pack_segment(segment)
  return struct.pack(SEGMENT, segment.weight, segment.unreached)
end

return {
  resources = hash_of('resources', unpack_resource, pack_resource),
  segments = hash_of('segments', unpack_segment, pack_segment),
}
