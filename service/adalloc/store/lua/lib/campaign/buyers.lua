-- Buyers' records, read once a call and written back if they changed. A record from an earlier day
-- starts afresh when it is next read, so midnight touches no buyer.
local codec = require('codec.buyer')
local keys = require('campaign.keys')
local wire = require('wire')

local MOST_TABLES_KEPT = 2000
local DAYS_A_REWIND = 4000000 -- more than any date's ordinal
local NEVER = -1 -- as a day
local pack_record, pack_with_its_hour = codec.pack, codec.pack_with_its_hour
local unpack_record = codec.unpack

local buyers = {}
local loaded, listed, wanted
local past -- records for the history, by field. Most stay packed, since nothing else reads them.
local tables, tables_in_use = {}, 0 -- a later call fills them again, which beats making new ones

each_call(function()
  loaded = {} -- by id; false for a stranger
  listed = {} -- the same buyers, which a list gives faster
  buyers.loaded, buyers.listed = loaded, listed
  wanted, past, tables_in_use = {}, nil, 0
end)

local function new_table()
  return {
    -- As `Buyer` in allocation/state.py. `extras` has its fields that format 1 lacks.
    id = '', budget = 0, spent = 0, held = 0, alpha = 0, predicted = 0, peak_budget = 0,
    certificate_dual = 0, surplus = 0, day = 0, paused = false, rebudgeted = false, extras = false,
    plan_price = 0, changed = false, -- a changed buyer is written back
    -- Its `memory` under `paced` and its `reserve`. They mean nothing until it `is_running`.
    is_running = false, pace_day = 0, pace_progress = 0, brake = 0, easing = 0, past_days = 0,
    reserve = 0, reserve_at = 0, shown_on = 0,
    -- Its open hour, or 0; see `reports/counters.lua`.
    hour = 0, hour_impressions = 0, hour_spend = 0,
    -- For the item in hand. `place` counts from 1 in its bids, and is false once it is left out.
    bid = 0, share = 0, place = 0, charge = 0, score = 0,
    -- On a page; see `stages/offers.lua` and `stages/slot.lua`.
    page = 0, offers = false, offer = false, product = false, offered = 0, value = 0,
    -- What `balance` and `paced` have worked out in this call, and at which spend.
    dual = 0, dual_at = false, dual_predicted = 0,
    paced_worth = 0, msvv_worth = 0, worths_at = false,
  }
end

local function unpack_buyer(id, record)
  tables_in_use = tables_in_use + 1
  local buyer = tables[tables_in_use] or new_table()
  if tables_in_use <= MOST_TABLES_KEPT then tables[tables_in_use] = buyer end
  unpack_record(record, buyer)
  buyer.id, buyer.plan_price, buyer.changed = id, 0, false
  buyer.dual_at, buyer.worths_at = false, false
  return buyer
end

local function history_field(day, id)
  return wire.integer(day) .. ':' .. id
end

-- What the lifetime budget leaves of the stated one.
function buyers.budget_today(buyer)
  local extras = buyer.extras
  if not (extras and extras.lifetime_budget) then return buyer.budget end
  return math.min(extras.stated_budget, math.max(0, extras.lifetime_budget - (extras.earlier or 0)))
end

function buyers.extras_of(buyer)
  buyer.extras = buyer.extras or {}
  return buyer.extras
end

-- Gives it running figures, with no pace and no reserve yet.
function buyers.start_running(buyer)
  buyer.is_running, buyer.pace_day, buyer.pace_progress = true, 0, 0
  buyer.brake, buyer.easing, buyer.past_days = 0, 0, 0
  buyer.reserve, buyer.reserve_at, buyer.shown_on = 0, 0, NEVER
end

function buyers.full_budget(buyer)
  return buyer.extras and buyer.extras.stated_budget or buyer.budget
end

-- A record's `day` also counts the campaign's rewinds, so that each one renews every buyer.
local function stamp_of_today(state)
  return state.tally.day + DAYS_A_REWIND * (state.rewinds or 0)
end

local function start_day(buyer, state)
  local ended, committed = buyer.day % DAYS_A_REWIND, buyer.spent + buyer.held
  local latest_day = state.latest_day or -1
  local awaits_clicks = buyer.is_running and buyer.shown_on == ended
  if committed > 0 or awaits_clicks or (ended <= latest_day and buyers.on_day(buyer.id, ended)) then
    past = past or {}
    past[history_field(ended, buyer.id)] = pack_record(buyer)
    buyer.changed = true
  end
  local resumed = state.tally.day <= latest_day and buyers.on_day(buyer.id, state.tally.day)
  buyer.spent, buyer.held = resumed and resumed.spent or 0, resumed and resumed.held or 0
  buyer.alpha, buyer.predicted, buyer.certificate_dual, buyer.surplus = 0, 0, 0, 0
  buyer.day, buyer.rebudgeted = stamp_of_today(state), buyer.spent + buyer.held > 0
  buyer.peak_budget = buyers.full_budget(buyer)
  local extras = buyer.extras
  if extras and extras.lifetime_budget then
    extras.earlier = (extras.earlier or 0) + (committed - (buyer.spent + buyer.held))
    buyer.budget = buyers.budget_today(buyer)
  end
end

-- Marks the ids in a list, or in a stretch of it, for the next `load`.
function buyers.want(ids, first, last, step)
  local known = loaded
  for i = first or 1, last or #ids, step or 1 do
    local id = ids[i]
    if known[id] == nil then wanted[#wanted + 1], known[id] = id, false end
  end
end

-- Says whether any was a stranger.
function buyers.load(state)
  local records, strangers, today = wire.read(keys.buyers, wanted), false, stamp_of_today(state)
  local count = #listed
  for i = 1, #wanted do
    local id, record = wanted[i], records[i]
    if record then
      local buyer = unpack_buyer(id, record)
      if buyer.day ~= today then start_day(buyer, state) end
      count = count + 1
      loaded[id], listed[count] = buyer, buyer
    else
      strangers = true
    end
  end
  wanted = {}
  return strangers
end

function buyers.load_plan_prices()
  local ids = {}
  for i = 1, #listed do ids[i] = listed[i].id end
  for i, packed in ipairs(wire.read(keys.plan, ids)) do
    if packed then listed[i].plan_price = codec.unpack_plan_price(packed) end
  end
end

function buyers.add(id, budget, state)
  local buyer = unpack_buyer(id, codec.BLANK)
  buyer.budget, buyer.day = budget, stamp_of_today(state)
  loaded[id], listed[#listed + 1] = buyer, buyer
  return buyer
end

-- A loaded buyer as it stood on an earlier day, or false if it won nothing then.
function buyers.on_day(id, day)
  local field = history_field(day, id)
  past = past or {}
  if past[field] == nil then past[field] = redis.call('HGET', keys.history, field) end
  if type(past[field]) == 'string' then past[field] = unpack_buyer(id, past[field]) end
  return past[field]
end

-- What a loaded buyer has spent and holds on each of these days.
function buyers.amounts_on(id, days)
  local fields, buyer = {}, loaded[id]
  for i, day in ipairs(days) do fields[i] = history_field(day, id) end
  local amounts = wire.read(keys.history, fields)
  for i, day in ipairs(days) do
    local unsaved = buyer and buyer.day % DAYS_A_REWIND == day and buyer or past and past[fields[i]]
    amounts[i] = type(unsaved) == 'table' and unsaved or codec.amounts(unsaved or amounts[i])
  end
  return amounts
end

-- The part of its budget that is spent or held, at most 1.
function buyers.used(buyer)
  local committed = buyer.spent + buyer.held
  return committed < buyer.budget and committed / buyer.budget or 1
end

-- Other fields and values of their hash can go in the same command.
function buyers.save(others)
  local records = others or {}
  local last = #records
  for i = 1, #listed do
    local buyer = listed[i]
    if buyer.changed then
      records[last + 1], records[last + 2], last = buyer.id, pack_with_its_hour(buyer), last + 2
    end
  end
  wire.write('HSET', keys.buyers, records)
  if not past then return end
  records = {}
  for field, buyer in pairs(past) do
    local record = type(buyer) == 'table' and pack_record(buyer) or buyer
    if record then records[#records + 1], records[#records + 2] = field, record end
  end
  wire.write('HSET', keys.history, records)
end

return buyers
