-- The twin of allocation/policies/paced.py. A buyer's `_Pace` is among its running figures.
local balance = require('policies.balance')
local buyers = require('campaign.buyers')
local campaign = require('campaign')

local exp, max, min = math.exp, math.max, math.min

local paced = { hard_budgets = true, admits = balance.admits, rescale = function() end }

local function has_pace(buyer)
  return buyer.is_running and buyer.pace_day > 0
end

local function gain_of(past_days, used, ratio, constants)
  return constants.gain / (past_days + used + 2 * ratio)
end

local function easing_of(gain, used, constants)
  return constants.easing * gain * (used < 1 and 1 - used or 0)
end

local function eased(since, brake, easing, progress, constants)
  if progress > since then
    brake = brake - easing * (progress - since) / (1 - constants.horizon * progress)
  end
  return brake > 0 and brake or 0
end

-- The buyer's brake at this moment, the progress at its latest win today, and its `past_days`.
local function pace_of(buyer, constants)
  local day = buyer.is_running and buyer.pace_day or 0
  if day == 0 then return 0, 0, 0 end
  local since, brake, easing = buyer.pace_progress, buyer.brake, buyer.easing
  local past_days = buyer.past_days
  if day ~= campaign.tally.day then
    brake = constants.carried * eased(since, brake, easing, 1, constants)
    since, easing, past_days = 0, easing_of(constants.gain, 0, constants), 1
  end
  return eased(since, brake, easing, campaign.progress, constants), since, past_days
end

-- The worth of a bid of 1 to the paced score, and to MSVV's. They are kept on the buyer until its
-- spend or its brake changes, since it bids on many of a call's items and slots.
local function work_out_worths(buyer, committed, constants)
  local used = committed / buyer.budget
  local rate = (1 - used) / (1 - constants.horizon * campaign.progress)
  buyer.paced_worth =
    (1 - (1 - constants.least_worth) * exp(-rate)) * exp(-pace_of(buyer, constants))
  buyer.msvv_worth, buyer.worths_at = 1 - exp(used - 1), committed
end

-- The top paced score's buyer, and MSVV's top score. No worth is above 1, so low bids need none.
-- `trust` is nil for an item without a prediction.
local function survey(bidders, star, trust, constants, needs_scores)
  local favourite, top, item_dual = nil, -1, 0
  for i = 1, #bidders do
    local buyer = bidders[i]
    local bid = buyer.bid
    if needs_scores or bid > top or (not trust and bid > item_dual) then
      local committed = buyer.spent + buyer.held
      if committed < buyer.budget then
        if buyer.worths_at ~= committed then work_out_worths(buyer, committed, constants) end
        local worth = buyer.paced_worth
        if trust then
          local is_owed = buyer == star or buyer.predicted > committed
          worth = worth + trust * ((is_owed and 1 or buyer.msvv_worth) - worth)
        elseif bid > item_dual and bid * buyer.msvv_worth > item_dual then
          item_dual = bid * buyer.msvv_worth
        end
        local score = bid * worth
        buyer.score = score
        if score > top then favourite, top = buyer, score end
      end
    end
  end
  return favourite, item_dual
end

local function bank_after(winner, item_dual, memory, constants)
  local bid, committed = winner.bid, winner.spent + winner.held
  if winner.worths_at ~= committed then work_out_worths(winner, committed, constants) end
  local share, rise = (winner.budget - committed) / bid, bid * (1 - winner.msvv_worth)
  if share > 1 then share = 1 end
  return (memory.bank or 0) + share * (bid - constants.dual_weight * (item_dual + rise))
end

local function tighten(winner, constants)
  local brake, since, past_days = pace_of(winner, constants)
  local used, ratio = buyers.used(winner), winner.bid / winner.budget
  local gain, won = gain_of(past_days, used, ratio, constants), winner.share * ratio
  local progress, at_first = campaign.progress, constants.most_brake_at_first
  if since > progress then progress = since end
  local maturity = past_days > 0 and past_days or progress * progress * progress
  local most = at_first + maturity * (constants.most_brake - at_first)
  if not winner.is_running then buyers.start_running(winner) end
  brake = brake + gain * won
  winner.pace_day, winner.pace_progress, winner.past_days = campaign.tally.day, progress, past_days
  winner.brake, winner.worths_at = brake < most and brake or most, false
  winner.easing = easing_of(gain, used + won, constants)
end

function paced.step(bidders, star, advised, tally, constants, planned, needs_scores)
  local memory, trust, bank = tally.memory, nil, nil
  if advised then
    local most_trust = planned and constants.most_trust_in_a_plan or constants.most_trust
    trust = min(most_trust, 1 - (memory.doubt or 0))
  end
  local favourite, item_dual = survey(bidders, star, trust, constants, needs_scores)
  if favourite and not advised then
    bank = bank_after(favourite, item_dual, memory, constants)
    if bank < 0 then favourite = nil end
  end
  local first = balance.share_out(bidders, star, advised, tally, constants, needs_scores, favourite)
  if not first then return nil end
  if not advised then
    memory.bank = first == favourite and bank or bank_after(first, item_dual, memory, constants)
  end
  if first.share == 1 then
    tighten(first, constants)
  else
    for i = 1, #bidders do
      if bidders[i].share > 0 then tighten(bidders[i], constants) end
    end
  end
  return first
end

function paced.retract(buyer, bid, constants)
  if not has_pace(buyer) or buyer.budget == 0 then return end
  local used, ratio = buyers.used(buyer), bid / buyer.budget
  local gain = gain_of(buyer.past_days, used, ratio, constants)
  buyer.brake, buyer.easing = max(0, buyer.brake - gain * ratio), easing_of(gain, used, constants)
end

function paced.rebudget(buyer, raised)
  if raised then buyer.pace_day = 0 end
end

return paced
