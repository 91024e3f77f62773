-- A page's candidates: each buyer with its matching ads, or with the bid that the item brings. The
-- twin of allocation/stages/offers.py.
-- A buyer's `offers` is its newest one, and each has the `earlier` one or false. An ad serves as
-- its own offer, so a page makes no tables for them.
local ads = require('listings.ads')
local buyers = require('campaign.buyers')
local campaign = require('campaign')
local candidates = require('stages.candidates')
local rates = require('listings.rates')

local NONE, NO_EVIDENCE = {}, rates.no_evidence()
local learned = rates.learned

local bidders = {} -- one list serves every page
local page = 0 -- counts the pages, so that a bidder of this one can be marked

local function offers_of_bids(item, mean)
  local with_bids, predicted = candidates(item)
  local given = item.extras.rates or NONE
  for _, buyer in ipairs(with_bids) do
    local evidence = buyer.extras and buyer.extras.evidence or NO_EVIDENCE
    local rate = given[buyer.id] or mean and learned(evidence, mean, campaign.now) or 1
    buyer.offers = { bid = buyer.bid, rate = rate, relevance = 1, product = false }
  end
  return with_bids, predicted
end

-- Returns the bidders, each with its `offers` and its highest `bid`, and the predicted one.
local function offers(item, matched, floor)
  local now, tally = campaign.now, campaign.tally
  local mean = campaign.settings.billing and rates.mean(campaign.state.evidence, now)
  if item.bid_count > 0 then return offers_of_bids(item, mean) end

  if matched.is_cut_short then tally.crowded_items = (tally.crowded_items or 0) + 1 end
  local ad_of, buyer_of, products = ads.loaded, buyers.loaded, item.extras.products
  local ids, count = matched.ids, 0
  page = page + 1
  for i = 1, #ids do
    local ad = ad_of[ids[i]]
    local buyer, bid = buyer_of[ad.buyer], ad.bid
    if buyer.page ~= page then
      count = count + 1
      bidders[count], buyer.page, buyer.place = buyer, page, count
      buyer.bid, buyer.share, buyer.offers = bid, 0, false
    elseif bid > buyer.bid then
      buyer.bid = bid
    end
    if bid >= floor then
      local relevance = products and products[ad.product] or 1
      ad.rate, ad.relevance = mean and learned(ad.evidence, mean, now) * relevance or 1, relevance
      ad.earlier, buyer.offers = buyer.offers, ad
    end
  end
  for i = #bidders, count + 1, -1 do bidders[i] = nil end
  local predicted = buyer_of[item.prediction]
  return bidders, predicted and predicted.page == page and predicted or nil
end

return offers
