-- Each winner is charged for its share: at once, or as a hold. The twin of
-- allocation/stages/charge.py.
local campaign = require('campaign')
local certificate = require('campaign.certificate')
local count_impression = require('reports.counters').count_impression

local winners = {} -- one list serves every item

local charge = {}

local function charge_winner(buyer, price)
  local tally, amount = campaign.tally, buyer.share * price + 0.5
  amount = amount - amount % 1 -- the floor, without a call
  local room = buyer.budget - buyer.spent - buyer.held
  if amount > room and campaign.policy.hard_budgets then amount = room end
  if campaign.settings.hold_ms then
    buyer.held, tally.held = buyer.held + amount, tally.held + amount
  else
    buyer.spent, tally.revenue = buyer.spent + amount, tally.revenue + amount
    count_impression(campaign, buyer, amount)
  end
  certificate.count_charge(tally, buyer)
  buyer.charge, buyer.changed = amount, true
end
charge.winner = charge_winner

-- Returns the bidders that have a share, each with its `charge`.
function charge.winners(bidders)
  local count = 0
  for i = 1, #bidders do
    local buyer = bidders[i]
    if buyer.share > 0 then
      charge_winner(buyer, buyer.bid)
      winners[count + 1], count = buyer, count + 1
    end
  end
  for i = #winners, count + 1, -1 do winners[i] = nil end
  return winners
end

return charge
