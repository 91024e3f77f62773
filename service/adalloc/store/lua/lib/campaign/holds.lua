-- Open holds. Any call on a campaign releases some that are overdue, so expiry needs no worker.
-- The twin of allocation/holds.py.
local buyers = require('campaign.buyers')
local certificate = require('campaign.certificate')
local codec = require('codec.hold')
local counters = require('reports.counters')
local keys = require('campaign.keys')
local ledger = require('campaign.ledger')
local wire = require('wire')

local SETTLEMENT = ledger.kind('settlement')
local MOST_CHARGES_AN_EXPIRY = 2000
local NOBODY = {}
local DAY_MS = 24 * 3600 * 1000

local holds = {}
local loaded, opened, deadlines, closed, is_closed, deadline_text, unmarked

each_call(function()
  loaded = buyers.loaded
  opened, deadlines, closed, is_closed, deadline_text, unmarked = {}, {}, {}, {}, nil, {}
end)

-- A hold that is made after a winner's budget was edited has a mark: the campaign's count of budget
-- edits. No item's id starts with this byte, which is not UTF-8.
local function mark_field(item_id)
  return '\255' .. item_id
end

local function utc_day(time)
  return math.floor(time / DAY_MS)
end

-- Holds the winners' charges. Returns the deadline. A page has `extras`; see `codec/hold.lua`.
function holds.open(campaign, item_id, winners, star, best, extras)
  local deadline, count = campaign.now + campaign.settings.hold_ms, #opened
  deadline_text = deadline_text or wire.integer(deadline)
  opened[count + 1] = item_id
  -- Once the length of holds has changed, a deadline no longer tells its item's time.
  extras = extras or campaign.state.first_hold_ms and { time = campaign.now }
  opened[count + 2] = codec.pack(deadline, campaign.tally.day, star, best, winners, extras)
  counters.count_hold(campaign)
  deadlines[#deadlines + 1], deadlines[#deadlines + 2] = deadline_text, item_id
  for i = 1, #winners do
    if winners[i].rebudgeted then
      opened[count + 3] = mark_field(item_id)
      opened[count + 4] = wire.integer(campaign.state.budget_edits or 0)
    end
  end
  return deadline
end

-- The open holds of these items, by item, with their buyers loaded.
function holds.load(campaign, items, most_charges)
  local records, found, charges = wire.read(keys.holds, items), {}, 0
  for i = 1, #items do
    if records[i] and not is_closed[items[i]] and charges < (most_charges or math.huge) then
      local hold = codec.unpack(records[i])
      if hold.star then buyers.want({ hold.star }) end
      for _, best in ipairs(hold.bests) do buyers.want({ best.id }) end
      buyers.want(hold.charges, 1, #hold.charges, 2)
      found[items[i]], charges = hold, charges + #hold.charges / 2
    end
  end
  buyers.load(campaign.state)
  return found
end

-- A worker of the first release neither counts edits nor marks holds. So a campaign that it may
-- have served goes by the time too.
local function predates_an_edit(campaign, item, hold)
  local state, made_at = campaign.state, hold.deadline - campaign.settings.hold_ms
  if not state.budget_edits or (not state.uses and made_at > state.budget_edited_at) then
    return false
  end
  return tonumber(redis.call('HGET', keys.holds, mark_field(item))) ~= state.budget_edits
end

-- Released money can be won again only if the predicted total and the dual give way too.
-- `rescaled` is the set of winners whose duals have given way already.
local function undo_step(campaign, hold, rescaled)
  certificate.count_unproved_change(campaign.tally)
  if hold.star then
    local star = loaded[hold.star]
    star.predicted, star.changed = math.max(0, star.predicted - hold.star_bid), true
    campaign.tally.infeasible_at = 0
  end
  for _, best in ipairs(hold.bests) do
    if not rescaled[best.id] then
      campaign.policy.retract(loaded[best.id], best.bid, campaign.settings.constants)
      loaded[best.id].changed = true
    end
  end
end

-- Money has moved on another day, which changes what a lifetime budget leaves for today.
function holds.move_earlier_spend(campaign, buyer, amount)
  local extras = buyer.extras
  if not (extras and extras.lifetime_budget) then return end
  extras.earlier, buyer.changed = extras.earlier + amount, true
  if buyers.budget_today(buyer) == buyer.budget then return end
  buyer.budget = buyers.budget_today(buyer)
  if campaign.tally.items > 0 then certificate.count_unproved_change(campaign.tally) end
end

-- Ends a hold with 'confirm', 'cancel' or 'expire', in the day that it was made.
function holds.close(campaign, item, hold, ending)
  local day, charges, rescale = hold.day, hold.charges, campaign.policy.rescale
  local today, confirmed = day == campaign.tally.day, ending == 'confirm'
  local tally = today and campaign.tally or require('campaign.days').reopen(campaign.state, day)
  local amount, rescaled, rescaled_ids, may_be_marked = 0, NOBODY, nil, false
  for at = 1, #charges, 2 do
    local id, charge = charges[at], charges[at + 1]
    local buyer = today and loaded[id] or buyers.on_day(id, day)
    may_be_marked = may_be_marked or not buyer or buyer.rebudgeted
    if charge > 0 then
      local used_before = buyers.used(buyer)
      buyer.held, amount = buyer.held - charge, amount + charge
      if today then buyer.changed = true end
      if confirmed then
        buyer.spent = buyer.spent + charge
      elseif not today then
        holds.move_earlier_spend(campaign, loaded[id], -charge)
      elseif rescale and buyer.rebudgeted and predates_an_edit(campaign, item, hold) then
        rescale(buyer, used_before, campaign.settings.constants)
        if not rescaled_ids then rescaled, rescaled_ids = {}, {} end
        rescaled[id], rescaled_ids[#rescaled_ids + 1] = true, id
      end
    end
  end
  tally.held = tally.held - amount
  local first_hold_ms = campaign.state.first_hold_ms or campaign.settings.hold_ms
  hold.time = hold.time or hold.deadline - first_hold_ms
  counters.count_settlement(campaign, hold, confirmed)
  if confirmed then
    tally.revenue = tally.revenue + amount
  elseif today then
    undo_step(campaign, hold, rescaled)
  end
  ledger.record(SETTLEMENT, cmsgpack.pack(item), codec.pack_ending(hold, ending))
  if rescaled_ids then ledger.note('rescaled', rescaled_ids) end
  if confirmed and hold.ads and next(hold.ads) then ledger.note('ads', hold.ads) end
  -- Without a period, nothing else in the entry tells that it bills an earlier day.
  if confirmed and day == 0 and utc_day(hold.time) ~= utc_day(campaign.now) then
    ledger.note('item_time', hold.time)
  end
  if may_be_marked then unmarked[#unmarked + 1] = mark_field(item) end
  closed[#closed + 1], is_closed[item] = item, true
  return amount
end

-- Releases those of these items' holds that are overdue. Returns how many.
function holds.expire_among(campaign, items, most_charges)
  local found, count = holds.load(campaign, items, most_charges), 0
  for _, item in ipairs(items) do
    if found[item] and found[item].deadline <= campaign.now then
      holds.close(campaign, item, found[item], 'expire')
      found[item], count = nil, count + 1
    end
  end
  return count
end

-- Releases up to `most` overdue holds, and says whether more are overdue.
function holds.expire(campaign, most)
  local due = redis.call('ZRANGE', keys.deadlines, '-inf', wire.integer(campaign.now), 'BYSCORE',
    'LIMIT', 0, most + 1)
  local overdue = #due
  due[most + 1] = nil
  return overdue > 0 and holds.expire_among(campaign, due, MOST_CHARGES_AN_EXPIRY) < overdue
end

function holds.save()
  wire.write('HDEL', keys.holds, closed)
  wire.write('HDEL', keys.holds, unmarked)
  wire.write('ZREM', keys.deadlines, closed)
  wire.write('HSET', keys.holds, opened)
  wire.write('ZADD', keys.deadlines, deadlines)
end

return holds
