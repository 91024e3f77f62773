-- Buyers' records, read once a call and written back if they changed. `store/records.py` has
-- the same layout. A record from an earlier day starts afresh when it is next read, so midnight
-- touches no buyer.
local keys = require('keys')
local wire = require('wire')

local LAYOUT = '<ddddddddI4BB'
local MOST_TABLES_KEPT = 2000
local pack, unpack = struct.pack, struct.unpack

local buyers = {}
local loaded, changed, wanted, past
local tables, tables_in_use = {}, 0 -- a later call fills them again, which beats making new ones

each_call(function()
  loaded = {} -- by id; false for a stranger
  changed = {} -- the set of buyers to write back
  buyers.loaded, buyers.changed = loaded, changed
  wanted, past, tables_in_use = {}, nil, 0
end)

-- Sixteen fields: one more would double the size of every buyer's table.
local function new_table()
  return {
    id = '', budget = 0, spent = 0, held = 0, alpha = 0, predicted = 0, peak_budget = 0,
    level = 0, surplus = 0, day = 0, paused = false, rebudgeted = false,
    price = 0, -- in the plan
    bid = 0, share = 0, place = 0, -- on the item in hand
  }
end

local function unpack_buyer(id, record)
  tables_in_use = tables_in_use + 1
  local buyer = tables[tables_in_use] or new_table()
  if tables_in_use <= MOST_TABLES_KEPT then tables[tables_in_use] = buyer end
  local paused, rebudgeted
  buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted, buyer.peak_budget,
    buyer.level, buyer.surplus, buyer.day, paused, rebudgeted = unpack(LAYOUT, record)
  buyer.id, buyer.paused, buyer.rebudgeted = id, paused == 1, rebudgeted == 1
  buyer.price, buyer.bid, buyer.share, buyer.place = 0, 0, 0, 0
  return buyer
end

local function pack_buyer(buyer)
  return pack(LAYOUT, buyer.budget, buyer.spent, buyer.held, buyer.alpha, buyer.predicted,
    buyer.peak_budget, buyer.level, buyer.surplus, buyer.day,
    buyer.paused and 1 or 0, buyer.rebudgeted and 1 or 0)
end
buyers.pack = pack_buyer

local function past_field(day, id)
  return wire.integer(day) .. ':' .. id
end

local function start_day(buyer, day)
  if buyer.spent + buyer.held > 0 then
    past = past or {}
    past[past_field(buyer.day, buyer.id)] = unpack_buyer(buyer.id, pack_buyer(buyer))
    changed[buyer] = true
  end
  buyer.spent, buyer.held, buyer.alpha, buyer.predicted = 0, 0, 0, 0
  buyer.peak_budget, buyer.level, buyer.surplus = buyer.budget, 0, 0
  buyer.day, buyer.rebudgeted = day, false
end

-- Marks the ids in a list, or in a stretch of it, for the next `load`.
function buyers.want(ids, first, last)
  for i = first or 1, last or #ids do
    local id = ids[i]
    if loaded[id] == nil then wanted[#wanted + 1], loaded[id] = id, false end
  end
end

-- Says whether any was a stranger.
function buyers.load(day)
  local records, strangers = wire.read(keys.buyers, wanted), false
  for i = 1, #wanted do
    if records[i] then
      local buyer = unpack_buyer(wanted[i], records[i])
      if buyer.day ~= day then start_day(buyer, day) end
      loaded[wanted[i]] = buyer
    else
      strangers = true
    end
  end
  wanted = {}
  return strangers
end

function buyers.add(id, budget, day)
  loaded[id] = unpack_buyer(id, pack(LAYOUT, budget, 0, 0, 0, 0, 0, 0, 0, day, 0, 0))
  return loaded[id]
end

-- A loaded buyer as it stood on an earlier day, or false if it won nothing then.
function buyers.on_day(id, day)
  local field = past_field(day, id)
  past = past or {}
  if past[field] == nil then
    local record = redis.call('HGET', keys.history, field)
    past[field] = record and unpack_buyer(id, record)
  end
  return past[field]
end

-- The part of its budget that is spent or held, at most 1.
function buyers.used(buyer)
  local committed = buyer.spent + buyer.held
  return committed < buyer.budget and committed / buyer.budget or 1
end

function buyers.save()
  local records, last = {}, 0
  for buyer in pairs(changed) do
    records[last + 1], records[last + 2], last = buyer.id, pack_buyer(buyer), last + 2
  end
  wire.write('HSET', keys.buyers, records)
  if not past then return end
  records = {}
  for field, buyer in pairs(past) do
    if buyer then records[#records + 1], records[#records + 2] = field, pack_buyer(buyer) end
  end
  wire.write('HSET', keys.history, records)
end

return buyers
