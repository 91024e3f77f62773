-- What a slot's winner pays: its bid, or under second price the least that would have won. The twin
-- of allocation/stages/price.py.
local campaign = require('campaign')

-- Under second price, the step has left each bidder's `score`. The policy saw whole micros, so
-- their rounding is taken out again.
local function price(winner, bidders, weight, floor)
  local offered = winner.offered
  if not campaign.settings.pricing then return offered end
  local own, next_score = 0, 0
  for i = 1, #bidders do
    local buyer = bidders[i]
    local score = buyer.score * (buyer.value * weight / buyer.bid)
    if buyer == winner then
      own = score
    elseif score > next_score then
      next_score = score
    end
  end
  if own <= 0 then return floor end
  local least = offered * (next_score / own) + 0.5
  least = least < floor and floor or least - least % 1
  return least < offered and least or offered
end

return price
