-- What is kept of a decision. The twin of allocation/stages/record.py.
local ads = require('listings.ads')
local answers = require('codec.answer')
local campaign = require('campaign')
local counters = require('reports.counters')
local runs = require('listings.runs')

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

-- Keeps the page's placement of this `number`. An offer with an `id` is an ad.
function record.placement(number, slot, winner, price)
  local offer, settings = winner.offer, campaign.settings
  local ad = offer.id and offer or false
  if ad then ad.impressions, ads.changed[ad] = ad.impressions + 1, true end
  counters.count_placement(campaign, winner, ad)
  local stated_price = (settings.billing or settings.pricing) and price or false
  answers.place(number, winner, slot, ad and ad.id, offer.product, stated_price)
end

-- As `record.item`, with a best for each slot. The star and the bests have an `id` and a `bid`.
function record.page(item, placed, star, bests)
  local state, deadline = campaign.state, nil
  state.sequence = state.sequence + 1
  if campaign.settings.hold_ms and placed > 0 then
    local winners, best = {}, table.remove(bests, 1)
    local extras = { time = campaign.now, bests = bests, ads = {} }
    for i = 1, placed do
      local id, ad_id = answers.buyer_and_ad(i)
      winners[i], extras.ads[id] = require('campaign.buyers').loaded[id], ad_id or nil
    end
    deadline = require('campaign.holds').open(campaign, item.id, winners, star, best, extras)
  end
  local run = campaign.settings.billing and runs.show(state)
  return answers.pack_page(state.sequence, run, star, deadline, placed, campaign)
end

return record
