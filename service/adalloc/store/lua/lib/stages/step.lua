-- The policy shares out the item. Under whole delivery, one winner is drawn from those shares. The
-- twin of allocation/stages/step.py.
local campaign = require('campaign')

local DRAW_DIGITS = 7

local function draw_winner(bidders, seed, item_id, slot)
  local key = seed .. ':' .. item_id .. (slot > 1 and ':' .. slot or '')
  local digits = string.sub(redis.sha1hex(key), 1, DRAW_DIGITS)
  local draw, reached = tonumber(digits, 16) / 16 ^ DRAW_DIGITS, 0
  for i = 1, #bidders do
    local buyer, start = bidders[i], reached
    reached = reached + buyer.share
    buyer.share = (start <= draw and draw < reached) and 1 or 0
  end
end

-- Sets the bidders' shares, and under second price their scores. Returns the best, which is the
-- bidder whose dual rose, if any.
local function step(item_id, slot, bidders, star, advised, planned)
  local settings = campaign.settings
  local best = campaign.policy.step(
    bidders, star, advised, campaign.tally, settings.constants, planned, settings.pricing)
  if best then best.changed = true end
  if settings.delivery == 'whole' and not (best and best.share == 1) then
    draw_winner(bidders, settings.seed, item_id, slot)
  end
  return best
end

return step
