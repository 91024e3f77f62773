-- The twin of allocation/certificate.py. Its `dual_bound` is stored as `price_bound`.
local buyers = require('campaign.buyers')

local ceil, exp, min = math.ceil, math.exp, math.min
local E_MINUS_1 = exp(1) - 1

local certificate = {}

function certificate.count_item(tally, bidders)
  local top, top_bid, second, best_net = nil, 0, 0, 0
  for i = 1, #bidders do
    local buyer = bidders[i]
    local bid = buyer.bid
    if bid > top_bid then
      top, top_bid, second = buyer, bid, top_bid
    elseif bid > second then
      second = bid
    end
    if bid > best_net then
      local net = bid * (1 - buyer.certificate_dual)
      if net > best_net then best_net = net end
    end
  end
  if not top then return end
  local peak, before = top.peak_budget, top.surplus
  local surplus = before + (top_bid - second)
  top.surplus, top.changed = surplus, true
  local counted = surplus <= peak and surplus - before or peak - min(peak, before)
  tally.bid_bound = tally.bid_bound + (second + counted)
  tally.price_bound = tally.price_bound + ceil(best_net)
end

local top_bids, top_nets = {}, {} -- these two lists serve every page

-- Puts the value in a falling list that has `count` places, in place of the last. Returns the last.
local function insert(list, count, value)
  local at = count
  while at > 1 and list[at - 1] < value do list[at], at = list[at - 1], at - 1 end
  list[at] = value
  return list[count]
end

-- `count_item` for a page of several slots.
function certificate.count_page(tally, bidders, slots)
  local count, highest_loser, least_net = #bidders, 0, 0
  for i = 1, slots + 1 do top_bids[i], top_nets[i] = 0, 0 end
  for i = 1, count do
    local buyer = bidders[i]
    local bid = buyer.bid
    if bid > highest_loser then highest_loser = insert(top_bids, slots + 1, bid) end
    if bid > least_net then
      local net = bid * (1 - buyer.certificate_dual)
      if net > least_net then least_net = insert(top_nets, slots, net) end
    end
  end
  local bid_bound, price_bound = tally.bid_bound, tally.price_bound
  for i = 1, count do
    local buyer = bidders[i]
    local lead = buyer.bid - highest_loser
    if lead > 0 then
      local peak, before = buyer.peak_budget, buyer.surplus
      buyer.surplus, buyer.changed = before + lead, true
      bid_bound = bid_bound + (before + lead <= peak and lead or peak - min(peak, before))
    end
  end
  for i = 1, count < slots and count or slots do
    bid_bound, price_bound = bid_bound + highest_loser, price_bound + ceil(top_nets[i])
  end
  tally.bid_bound, tally.price_bound = bid_bound, price_bound
end

function certificate.count_charge(tally, buyer)
  local committed, budget = buyer.spent + buyer.held, buyer.budget
  local used = committed < budget and committed / budget or 1
  local before, dual = buyer.certificate_dual, (exp(used) - 1) / E_MINUS_1
  if dual > before then
    -- `x - x % 1` is the floor without a call, and the ceiling is minus the floor of minus.
    local new, old = -buyer.peak_budget * dual, -buyer.peak_budget * before
    tally.price_bound = tally.price_bound + ((old - old % 1) - (new - new % 1))
    buyer.certificate_dual = dual
  end
end

function certificate.count_budget(tally, buyer)
  local budget, peak, dual = buyers.full_budget(buyer), buyer.peak_budget, buyer.certificate_dual
  if budget <= peak then return end
  tally.budget_bound = tally.budget_bound + (budget - peak)
  tally.bid_bound = tally.bid_bound + (min(budget, buyer.surplus) - min(peak, buyer.surplus))
  tally.price_bound = tally.price_bound + (ceil(budget * dual) - ceil(peak * dual))
  buyer.peak_budget = budget
end

-- A release or a budget edit, which no proof covers. Their count is stored as `upsets`.
function certificate.count_unproved_change(tally)
  tally.upsets = tally.upsets + 1
end

return certificate
