-- The twin of allocation/decide.py. A bidder is a buyer whose `bid`, `share` and `place` are set.
-- Making tables is most of a script's cost, so `bidders` and `answer` serve every item.
local buyers = require('buyers')
local campaign = require('campaign')
local certificate = require('certificate')

local floor = math.floor
local bidders, answer = {}, {}
local loaded, changed, settings, state, tally, policy, constants, r_max
local hard_budgets, whole, pays_in_full, holds

local decide = {}

-- Call it once the campaign is open.
function decide.prepare()
  loaded, changed = buyers.loaded, buyers.changed
  settings, state, tally = campaign.settings, campaign.state, campaign.tally
  policy, constants, r_max = campaign.policy, settings.constants, settings.r_max
  hard_budgets, whole = policy.hard_budgets, settings.delivery == 'whole'
  pays_in_full = whole and hard_budgets
  holds = settings.hold_ms and require('holds')
end

local function can_pay(buyer)
  local room = buyer.budget - buyer.spent - buyer.held
  if buyer.budget == 0 or (buyer.rebudgeted and room <= 0) then return false end
  return not pays_in_full or room >= buyer.bid
end

local function drop_those_that_cannot_pay()
  local kept = 0
  for i = 1, #bidders do
    local buyer = bidders[i]
    bidders[i] = nil
    if can_pay(buyer) then bidders[kept + 1], kept = buyer, kept + 1 end
  end
end

-- Fills `bidders` with those that take part. Returns the predicted buyer, if it has a bid.
local function gather(item)
  local prediction, lowest_bid, bids = item[2], item[3], (#item - 3) / 2
  local count, predicted, all_can_pay, largest_ratio = 0, nil, true, tally.largest_ratio
  for place = 1, bids do
    local id, bid = item[3 + place], item[3 + bids + place]
    local buyer = loaded[id]
    buyer.bid, buyer.share, buyer.place = bid, 0, place
    if id == prediction then predicted = buyer end
    if bid >= lowest_bid and not buyer.paused then
      count = count + 1
      bidders[count] = buyer
      local budget = buyer.budget
      local ratio = budget > 0 and bid / budget or 0
      if ratio > largest_ratio then largest_ratio = ratio end
      if ratio > r_max then tally.oversized_bids = tally.oversized_bids + 1 end
      if budget - buyer.spent - buyer.held < bid then all_can_pay = false end
    end
  end
  for i = #bidders, count + 1, -1 do bidders[i] = nil end
  tally.largest_ratio = largest_ratio
  certificate.count_item(tally, bidders)
  if not all_can_pay then drop_those_that_cannot_pay() end
  return predicted
end

local function planned()
  local predicted, top = nil, -1
  for i = 1, #bidders do
    local buyer = bidders[i]
    local net = buyer.bid * (1 - buyer.price)
    if net > top and buyer.predicted + buyer.bid <= buyer.budget then
      predicted, top = buyer, net
    end
  end
  return predicted
end

local function follow(predicted, lowest_bid)
  local bid = predicted.bid
  if predicted.paused or bid < lowest_bid or not can_pay(predicted)
    or not policy.admits(predicted, tally) then
    tally.dropped, tally.dropped_value = tally.dropped + 1, tally.dropped_value + bid
    return nil
  end
  tally.followed, tally.followed_value = tally.followed + 1, tally.followed_value + bid
  predicted.predicted, changed[predicted] = predicted.predicted + bid, true
  return predicted
end

local function draw_winner(item_id)
  local digest = redis.sha1hex(settings.seed .. ':' .. item_id)
  local draw, reached = tonumber(string.sub(digest, 1, 7), 16) / 16 ^ 7, 0
  for i = 1, #bidders do
    local buyer, start = bidders[i], reached
    reached = reached + buyer.share
    buyer.share = (start <= draw and draw < reached) and 1 or 0
  end
end

local function charge_share(buyer)
  local charge = floor(buyer.share * buyer.bid + 0.5)
  local room = buyer.budget - buyer.spent - buyer.held
  if hard_budgets and charge > room then charge = room end
  if holds then
    buyer.held, tally.held = buyer.held + charge, tally.held + charge
  else
    buyer.spent, tally.revenue = buyer.spent + charge, tally.revenue + charge
  end
  certificate.count_charge(tally, buyer)
  changed[buyer] = true
  return charge
end

-- The item is [id, prediction, floor], then its n buyers' ids in order, then their n bids. The
-- prediction is an id, false for nobody, or true if it was left out.
-- Returns the packed answer: [sequence, star's place or 0, the hold's deadline or 0], then each
-- share's place, fraction and charge. A place counts from 1 in the item's bids.
function decide.item(item)
  local item_id, prediction = item[1], item[2]
  state.sequence, tally.items = state.sequence + 1, tally.items + 1

  local predicted = gather(item)
  local advised = predicted ~= nil or prediction == false
  if prediction == true and state.planned then predicted, advised = planned(), true end
  local star = predicted and follow(predicted, item[3])

  local best = policy.step(bidders, star, advised, tally, constants)
  if best then changed[best] = true end
  if whole then draw_winner(item_id) end

  local last = 3
  for i = 1, #bidders do
    local buyer = bidders[i]
    if buyer.share > 0 then
      answer[last + 1], answer[last + 2] = buyer.place, buyer.share
      answer[last + 3], last = charge_share(buyer), last + 3
    end
  end
  for i = #answer, last + 1, -1 do answer[i] = nil end
  answer[1], answer[2] = state.sequence, star and star.place or 0
  answer[3] = holds and last > 3 and holds.open(campaign, item_id, bidders, answer, star, best) or 0
  return cmsgpack.pack(answer)
end

return decide
