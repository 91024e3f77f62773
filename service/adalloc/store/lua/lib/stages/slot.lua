-- Who enters for one slot, with which offer, and what the policy takes that to be worth. The twin
-- of allocation/stages/slot.py.
local campaign = require('campaign')
local entrants = require('stages.entrants')
local used = require('campaign.buyers').used

local MOST_BIDDERS_TIMES_SLOTS = 5000

local slot = {}
local default_weights = {} -- by the number of slots

function slot.weights(item)
  local stated = item.extras.slots or 1
  if type(stated) == 'table' then return stated end
  if not default_weights[stated] then
    local weights = {}
    for number = 1, stated do weights[number] = 1 / math.sqrt(number) end
    default_weights[stated] = weights
  end
  return default_weights[stated]
end

-- Gives the buyer its best `offer`, with that offer's `product`, the `offered` bid, and the `value`
-- that it has in a slot of weight 1. Returns that value, or nothing if it has no offer left.
local function choose_offer(buyer, shown, least_click, pays_in_full)
  local room, offer = buyer.budget - buyer.spent - buyer.held, buyer.offers
  local top
  while offer do
    local bid, product = offer.bid, offer.product
    local value, can_pay = bid, room >= bid or not pays_in_full
    if least_click then
      if bid > room then bid = room end
      value, can_pay = bid * offer.rate, bid >= least_click
    end
    if can_pay and not shown[product] and (not top or value >= top) then -- the earliest of equals
      buyer.offer, buyer.product, buyer.offered, buyer.value = offer, product, bid, value
      top = value
    end
    offer = offer.earlier
  end
  return top
end

-- Leaves in `bidders` those that are not placed and have an offer left. The `bid` of each becomes
-- its offer's worth in whole micros. An offer stays the best until its product is `shown`.
function slot.keep_entrants(bidders, is_first, weight, shown, floor)
  local settings, kept = campaign.settings, 0
  local least_click = settings.billing and (floor > 1 and floor or 1)
  local pays_in_full = settings.delivery == 'whole' and campaign.policy.hard_budgets
  for i = 1, #bidders do
    local buyer, value = bidders[i], nil
    if is_first then
      value = choose_offer(buyer, shown, least_click, pays_in_full)
    elseif buyer.share == 0 then
      value = not shown[buyer.product] and buyer.value
        or choose_offer(buyer, shown, least_click, pays_in_full)
    end
    if value then
      local rounded = value * weight + 0.5
      kept = kept + 1
      buyer.bid = rounded < 1 and 1 or rounded - rounded % 1
      if kept < i then bidders[kept] = buyer end
    else
      buyer.place = false
    end
  end
  for i = #bidders, kept + 1, -1 do bidders[i] = nil end
end

-- Leaves in `bidders` those who go on after the first slot.
function slot.keep_shortlist(bidders, slots)
  local count = #bidders
  if count * slots <= MOST_BIDDERS_TIMES_SLOTS then return end
  local most, scores, sorted = math.floor(MOST_BIDDERS_TIMES_SLOTS / slots), {}, {}
  for i, buyer in ipairs(bidders) do
    sorted[i] = buyer.bid * (1 - math.exp(used(buyer) - 1))
    scores[buyer] = sorted[i]
  end
  table.sort(sorted)
  local least, ties_left = sorted[count - most + 1], 0
  while sorted[count - most + 1 + ties_left] == least do ties_left = ties_left + 1 end
  entrants.keep_those(bidders, function(buyer)
    if scores[buyer] ~= least then return scores[buyer] > least end
    ties_left = ties_left - 1
    return ties_left >= 0
  end)
end

return slot
