-- Who may take part. The twin of allocation/stages/entrants.py.
local campaign = require('campaign')
local certificate = require('campaign.certificate')
local used = require('campaign.buyers').used

local EVEN_LEAD = 0.1

local function is_in_flight(extras)
  local now = campaign.now
  return now >= (extras.starts_at or now) and (not extras.ends_at or now < extras.ends_at)
end

local function is_eligible(buyer, floor)
  return buyer.bid >= floor and not buyer.paused
    and (not buyer.extras or is_in_flight(buyer.extras))
end

local function has_money(buyer, pays_in_full)
  local room = buyer.budget - buyer.spent - buyer.held
  if buyer.budget == 0 or (buyer.rebudgeted and room <= 0) then return false end
  if pays_in_full and room < buyer.bid then return false end
  return not (buyer.extras and buyer.extras.pacing) or used(buyer) <= campaign.progress + EVEN_LEAD
end

-- Drops the bidders that fail the test, and marks them by taking their place away.
local function keep_those(bidders, passes, argument)
  local kept = 0
  for i = 1, #bidders do
    local buyer = bidders[i]
    bidders[i] = nil
    if passes(buyer, argument) then
      bidders[kept + 1], kept = buyer, kept + 1
    else
      buyer.place = false
    end
  end
end

local entrants = { keep_those = keep_those }

function entrants.floor_of(item)
  return item.floor == 0 and campaign.settings.floor or item.floor or 0
end

-- Counts the item, and leaves in `bidders` those that take part. A page has `slots`, and which of
-- its offers a buyer can pay for is then left to each slot.
function entrants.keep(item, bidders, slots)
  local tally, settings = campaign.tally, campaign.settings
  local floor = item.floor == 0 and settings.floor or item.floor or 0 -- `floor_of`, without a call
  tally.items = tally.items + 1
  if tally.hours then tally.hours[campaign.hour] = tally.hours[campaign.hour] + 1 end

  -- Nearly always every bid takes part and sets no record, which one test for each finds out.
  local usual_ratio, all_are_eligible, all_can_pay = tally.largest_ratio, true, true
  if usual_ratio > settings.r_max then usual_ratio = settings.r_max end
  for i = 1, #bidders do
    local buyer = bidders[i]
    local bid, budget = buyer.bid, buyer.budget
    if bid / budget > usual_ratio or bid < floor or buyer.paused or buyer.extras
      or budget - buyer.spent - buyer.held < bid then
      local extras = buyer.extras
      if is_eligible(buyer, floor) then
        local ratio = budget > 0 and bid / budget or 0
        if ratio > tally.largest_ratio then tally.largest_ratio = ratio end
        if ratio > settings.r_max then tally.oversized_bids = tally.oversized_bids + 1 end
        if budget - buyer.spent - buyer.held < bid or (extras and extras.pacing) then
          all_can_pay = false
        end
      else
        all_are_eligible = false
      end
    end
  end

  if not all_are_eligible then keep_those(bidders, is_eligible, floor) end
  if slots and slots > 1 then
    certificate.count_page(tally, bidders, slots)
  else
    certificate.count_item(tally, bidders)
  end
  if not all_can_pay then
    local pays_in_full = not slots and settings.delivery == 'whole' and campaign.policy.hard_budgets
    keep_those(bidders, has_money, pays_in_full)
  end
end

return entrants
