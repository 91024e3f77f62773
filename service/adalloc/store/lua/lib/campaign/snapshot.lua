-- What an item finds just before it is decided, from which Python retraces the decision.
local ads = require('listings.ads')
local buyers = require('campaign.buyers')
local codec = require('codec.buyer')

-- Returns the packed [the item's index, settings, state, time, the bidders' ids, their prices in
-- the plan], the bidders' records end to end, and the ads that it matches.
local function snapshot(campaign, index, item, matched)
  local named = { unpack(item.values, item.bidders_at + 1, item.bids_at) }
  local ad_ids = matched and matched.ids or {}
  for i, id in ipairs(ad_ids) do named[i] = ads.loaded[id].buyer end
  local ids, prices, records, seen = {}, {}, {}, {}
  for _, id in ipairs(named) do
    local buyer, at = buyers.loaded[id], #ids + 1
    if buyer and not seen[id] then
      ids[at], prices[at], records[at], seen[id] = id, buyer.plan_price, codec.pack(buyer), true
    end
  end
  local found =
    cmsgpack.pack({ index, campaign.settings, campaign.state, campaign.now, ids, prices })
  return { found, table.concat(records), ads.pack_all(ad_ids) }
end

return snapshot
