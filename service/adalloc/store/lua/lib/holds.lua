-- Open holds. Any call on a campaign releases some that are overdue, so expiry needs no worker.
-- A hold is a packed array: its deadline and day, star's bid and best's bid (or 0), the
-- ids of star and best (or ''), and then each charged buyer's id and charge.
local buyers = require('buyers')
local clock = require('clock')
local keys = require('keys')
local ledger = require('ledger')
local wire = require('wire')

local DEADLINE, DAY, STAR_BID, BEST_BID, STAR, BEST, FIRST_CHARGE = 1, 2, 3, 4, 5, 6, 7
local SETTLEMENT = ledger.kind('settlement')
local MOST_CHARGES_AN_EXPIRY = 2000

local holds, draft = {}, {}
local now, loaded, changed, opened, deadlines, closed, is_closed, deadline_text

each_call(function()
  now, loaded, changed = clock.now, buyers.loaded, buyers.changed
  opened, deadlines, closed, is_closed, deadline_text = {}, {}, {}, {}, nil
end)

-- Holds the charges in an answer of `decide.lua`. Returns the deadline.
function holds.open(campaign, item, bidders, answer, star, best)
  local deadline = now + campaign.settings.hold_ms
  draft[DEADLINE], draft[DAY] = deadline, campaign.tally.day
  draft[STAR_BID], draft[BEST_BID] = star and star.bid or 0, best and best.bid or 0
  draft[STAR], draft[BEST] = star and star.id or '', best and best.id or ''
  local last, charge_at = BEST, 6
  for i = 1, #bidders do
    if bidders[i].share > 0 then
      draft[last + 1], draft[last + 2] = bidders[i].id, answer[charge_at]
      last, charge_at = last + 2, charge_at + 3
    end
  end
  for i = #draft, last + 1, -1 do draft[i] = nil end

  deadline_text = deadline_text or wire.integer(deadline)
  local count = #opened
  opened[count + 1], opened[count + 2] = item, cmsgpack.pack(draft)
  deadlines[count + 1], deadlines[count + 2] = deadline_text, item
  return deadline
end

-- The open holds of these items, by item, with their buyers loaded.
function holds.load(campaign, items, most_charges)
  local records, found, charges = wire.read(keys.holds, items), {}, 0
  for i = 1, #items do
    if records[i] and not is_closed[items[i]] and charges < (most_charges or math.huge) then
      local hold = wire.unpack_flat(records[i])
      if hold[STAR_BID] > 0 then buyers.want(hold, STAR, STAR) end
      if hold[BEST_BID] > 0 then buyers.want(hold, BEST, BEST) end
      for at = FIRST_CHARGE, #hold, 2 do buyers.want(hold, at, at) end
      found[items[i]], charges = hold, charges + (#hold - BEST) / 2
    end
  end
  buyers.load(campaign.tally.day)
  return found
end

function holds.is_overdue(hold)
  return hold[DEADLINE] <= now
end

-- Released money can be won again only if the predicted total and the dual give way too.
local function undo_step(campaign, hold)
  campaign.tally.upsets = campaign.tally.upsets + 1
  if hold[STAR_BID] > 0 then
    local star = loaded[hold[STAR]]
    star.predicted, changed[star] = star.predicted - hold[STAR_BID], true
    campaign.tally.infeasible_at = 0
  end
  if hold[BEST_BID] > 0 then
    local best = loaded[hold[BEST]]
    campaign.policy.retract(best, hold[BEST_BID], campaign.settings.constants)
    changed[best] = true
  end
end

-- Ends a hold with 'confirm', 'cancel' or 'expire', in the day that it was made.
function holds.close(campaign, item, hold, ending)
  local day = hold[DAY]
  local today = day == campaign.tally.day
  local tally = today and campaign.tally or require('periods').reopen(day)
  local confirmed, amount = ending == 'confirm', 0
  for at = FIRST_CHARGE, #hold, 2 do
    local id, charge = hold[at], hold[at + 1]
    if charge > 0 then
      local buyer = today and loaded[id] or buyers.on_day(id, day)
      buyer.held = buyer.held - charge
      if confirmed then buyer.spent = buyer.spent + charge end
      if today then changed[buyer] = true end
      amount = amount + charge
    end
  end
  tally.held = tally.held - amount
  if confirmed then
    tally.revenue = tally.revenue + amount
  elseif today then
    undo_step(campaign, hold)
  end
  closed[#closed + 1], is_closed[item] = item, true
  ledger.record(SETTLEMENT, cmsgpack.pack(item),
    cmsgpack.pack({ ending, day, unpack(hold, FIRST_CHARGE) }))
  return amount
end

-- Releases those of these items' holds that are overdue. Returns how many.
function holds.expire_among(campaign, items, most_charges)
  local found, count = holds.load(campaign, items, most_charges), 0
  for _, item in ipairs(items) do
    if found[item] and holds.is_overdue(found[item]) then
      holds.close(campaign, item, found[item], 'expire')
      found[item], count = nil, count + 1
    end
  end
  return count
end

-- Releases up to `most` overdue holds, and says whether more are overdue.
function holds.expire(campaign, most)
  local due = redis.call('ZRANGE', keys.deadlines, '-inf', wire.integer(now), 'BYSCORE',
    'LIMIT', 0, most + 1)
  local overdue = #due
  due[most + 1] = nil
  return overdue > 0 and holds.expire_among(campaign, due, MOST_CHARGES_AN_EXPIRY) < overdue
end

function holds.save()
  wire.write('HDEL', keys.holds, closed)
  wire.write('ZREM', keys.deadlines, closed)
  wire.write('HSET', keys.holds, opened)
  wire.write('ZADD', keys.deadlines, deadlines)
end

return holds
