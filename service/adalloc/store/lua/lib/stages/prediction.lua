-- Which buyer is predicted, by the item or by the plan, and whether that is followed. The twin of
-- allocation/stages/prediction.py.
local campaign = require('campaign')

local LEFT_OUT, NOBODY = true, false

local function planned(bidders)
  local predicted, top = nil, -1
  for i = 1, #bidders do
    local buyer = bidders[i]
    local net = buyer.bid * (1 - buyer.plan_price)
    if net > top and buyer.predicted + buyer.bid <= buyer.budget then
      predicted, top = buyer, net
    end
  end
  return predicted
end

local function follow(predicted)
  local tally, bid, takes_part = campaign.tally, predicted.bid, predicted.place
  if not takes_part or not campaign.policy.admits(predicted, tally) then
    tally.dropped, tally.dropped_value = tally.dropped + 1, tally.dropped_value + bid
    return nil
  end
  tally.followed, tally.followed_value = tally.followed + 1, tally.followed_value + bid
  predicted.predicted, predicted.changed = predicted.predicted + bid, true
  return predicted
end

-- Returns the star, which is the predicted bidder if it is followed; whether any prediction
-- came, even one that was dropped or was for nobody; and whether it is the plan's.
local function prediction(item, predicted, bidders)
  local advised = predicted ~= nil or item.prediction == NOBODY
  local by_plan = item.prediction == LEFT_OUT and campaign.state.planned
  if by_plan then predicted, advised = planned(bidders), true end
  return predicted and follow(predicted), advised, by_plan
end

return prediction
