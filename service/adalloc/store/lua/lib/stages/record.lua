-- What is kept of a decision. The twin of allocation/stages/record.py.
local answers = require('codec.answer')
local campaign = require('campaign')
local counters = require('reports.counters')

local record = {}

-- Opens the item's hold, if the campaign has holds, and returns its packed answer. The hold keeps
-- the star and the best, since a release has to undo the predicted total of one and the dual of the
-- other.
function record.item(item, winners, star, best)
  local state = campaign.state
  state.sequence = state.sequence + 1
  local deadline = campaign.settings.hold_ms and #winners > 0
    and require('campaign.holds').open(campaign, item.id, winners, star, best)
  return answers.pack(state.sequence, star, deadline, winners)
end

-- Returns the placement, for `record.page`. An offer with an `id` is an ad.
function record.placement(slot, winner, price)
  local offer, settings = winner.offer, campaign.settings
  local ad_id = offer.id or false
  if ad_id then
    offer.impressions, require('listings.ads').changed[offer] = offer.impressions + 1, true
  end
  counters.count_placement(campaign, winner, ad_id)
  local stated_price = (settings.billing or settings.pricing) and price or false
  return answers.placement(winner, slot, ad_id, offer.product, stated_price)
end

-- As `record.item`, with a best for each slot. The star and the bests have an `id` and a `bid`.
function record.page(item, placements, star, bests)
  local state, deadline = campaign.state, nil
  state.sequence = state.sequence + 1
  if campaign.settings.hold_ms and #placements > 0 then
    local winners, best = {}, table.remove(bests, 1)
    local extras = { time = campaign.now, bests = bests, ads = {} }
    for i, placement in ipairs(placements) do
      local id, ad_id = answers.buyer_and_ad(placement)
      winners[i], extras.ads[id] = require('campaign.buyers').loaded[id], ad_id or nil
    end
    deadline = require('campaign.holds').open(campaign, item.id, winners, star, best, extras)
  end
  return answers.pack_page(state.sequence, star, deadline, placements, campaign)
end

return record
