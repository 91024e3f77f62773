-- Under click billing a win is not charged. Its expected cost is reserved, and that decays. The
-- twin of allocation/stages/reserve.py.
local buyers = require('campaign.buyers')
local campaign = require('campaign')
local with_more = require('listings.rates').with_more

local exp = math.exp

local reserve = {}

local function reserved(buyer, now)
  local age = now - buyer.reserve_at
  return age > 0 and buyer.reserve * exp(-age / campaign.settings.click_delay_ms) or buyer.reserve
end

-- So that the policy and the pacing take the reserves as used. Such a campaign has no holds. The
-- time stands still within a call, so once a call is enough.
function reserve.count_as_held()
  local now, listed = campaign.now, buyers.listed
  for i = 1, #listed do
    local buyer = listed[i]
    if buyer.is_running then
      local amount = reserved(buyer, now)
      buyer.held = amount - amount % 1
    end
  end
end

function reserve.forget_held()
  local listed = buyers.listed
  for i = 1, #listed do listed[i].held = 0 end
end

function reserve.add(winner, price, weight)
  local offer, state, now = winner.offer, campaign.state, campaign.now
  if not winner.is_running then buyers.start_running(winner) end
  local amount = reserved(winner, now) + price * offer.rate * weight
  winner.reserve, winner.reserve_at, winner.held = amount, now, amount - amount % 1
  winner.shown_on, winner.charge, winner.changed = campaign.tally.day, 0, true
  local exposure, shown = weight * offer.relevance, offer.id and offer or buyers.extras_of(winner)
  state.evidence = with_more(state.evidence, now, 0, exposure)
  shown.evidence = with_more(shown.evidence, now, 0, exposure)
end

return reserve
