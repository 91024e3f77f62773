-- Which click each line of a purchase is credited to. The twin of allocation/listings/purchases.py.
-- Users' last clicks and purchases' ids are both remembered for the window, so they share a queue.
local campaign = require('campaign')
local counters = require('reports.counters')
local keys = require('campaign.keys')
local remembered = require('listings.remembered')

local DAY_MS = 24 * 3600000

local purchases = {}
local memory

each_call(function() memory = nil end)

-- Reads the `fields` of the call's purchases and of their lines.
function purchases.load(fields)
  local keep_ms = campaign.settings.attribution_days * DAY_MS + 1
  memory = remembered(keys.clicks, keys.attribution_queue, campaign.now, keep_ms, fields)
end

-- A late click earns no orders: its token is soon forgotten, so it could come again and again.
function purchases.note_click(click, outcome)
  if outcome ~= 'late' and click.user and click.product then
    memory:set(click.last_click_field, cmsgpack.pack(click.buyer, click.ad))
  end
end

local function credit(line)
  local last_click = memory.values[line.field]
  if not last_click then return false end
  local buyer, ad = cmsgpack.unpack(last_click)
  counters.count_order(campaign, buyer, ad, line[2])
  return { buyer, ad }
end

-- Returns the outcome and, unless the id has counted already, each line's [buyer, ad] or false.
function purchases.attribute(purchase)
  local earlier = memory.values[purchase.field]
  if earlier then return earlier == 'a' and 'attributed' or 'organic' end
  local outcome, credited = 'organic', {}
  for i, line in ipairs(purchase.lines) do
    credited[i] = credit(line)
    if credited[i] then outcome = 'attributed' end
  end
  memory:set(purchase.field, string.sub(outcome, 1, 1))
  return outcome, credited
end

function purchases.save()
  memory:save()
end

return purchases
