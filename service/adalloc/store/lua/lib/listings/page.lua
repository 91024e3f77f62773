-- A page's way through a campaign. `decide_page` in allocation/decide.py has the same stages in the
-- same order.
local ads = require('listings.ads')
local buyers = require('campaign.buyers')
local campaign = require('campaign')
local offers = require('stages.offers')
local entrants = require('stages.entrants')
local slots = require('stages.slot')
local prediction = require('stages.prediction')
local price = require('stages.price')
local step = require('stages.step')
local charge = require('stages.charge')
local reserve = require('stages.reserve')
local record = require('stages.record')

local page = {}

local NO_MATCHES = { ids = {} }

-- Finds the item's ads. Returns what `load` and `decide` need.
function page.match(item)
  if item.bid_count > 0 or not campaign.state.ads then return NO_MATCHES end
  local ids, is_cut_short = ads.matching(item.extras)
  return { ids = ids, is_cut_short = is_cut_short }
end

-- Reads the ads of all of a call's pages, and marks their buyers to be loaded.
function page.load(matches)
  for _, matched in pairs(matches) do ads.want(matched.ids) end
  ads.load()
  buyers.want(ads.buyers())
end

-- What its matches will cost, in bids. The worker cannot know how many there are.
function page.work(item, matched)
  local stated = item.extras.slots or 1
  return (#matched.ids + item.bid_count) * (4 + (type(stated) == 'table' and #stated or stated) / 3)
end

-- Why the page cannot be decided, if it cannot. allocation/validity.py has the words.
function page.fault(item)
  local settings, extras = campaign.settings, item.extras
  return extras.slots and settings.delivery ~= 'whole' and 'slots_need_whole'
    or extras.rates and not settings.billing and 'rates_need_clicks'
    or item.floor == false and settings.pricing and 'floor_needed'
end

-- Whether its charges could come to more than `left`.
function page.could_pass(item, matched, left)
  local highest = 0
  for at = item.bids_at + 1, item.bids_at + item.bid_count do
    highest = math.max(highest, item.values[at])
  end
  for _, id in ipairs(matched.ids) do highest = math.max(highest, ads.loaded[id].bid) end
  return highest * #slots.weights(item) > left
end

-- Slots are filled from the top, each by one step among the buyers that are not yet placed.
function page.decide(item, matched)
  local settings, weights, floor = campaign.settings, slots.weights(item), entrants.floor_of(item)
  local by_click, has_slots = settings.billing, item.extras.slots
  local bidders, predicted = offers(item, matched, floor)
  entrants.keep(item, bidders, #weights)

  local placed, shown, first_star, bests = 0, {}, nil, settings.hold_ms and {}
  local function place(winner, slot, weight)
    local due = price(winner, bidders, weight, floor)
    if by_click then reserve.add(winner, due, weight) else charge.winner(winner, due) end
    placed = placed + 1
    record.placement(placed, has_slots and slot or false, winner, due)
    if winner.product then shown[winner.product] = true end
  end

  for slot = 1, #weights do
    local weight, placed_before = by_click and weights[slot] or 1, placed
    slots.keep_entrants(bidders, slot == 1, weight, shown, floor)
    if slot == 2 then slots.keep_shortlist(bidders, #weights) end
    local star, advised, planned
    if slot == 1 then star, advised, planned = prediction(item, predicted, bidders) end
    local best = step(item.id, slot, bidders, star, advised, planned)
    if star then first_star = { id = star.id, bid = star.bid } end
    if bests and best then bests[#bests + 1] = { id = best.id, bid = best.bid } end

    if best and best.share == 1 then
      place(best, slot, weight)
    else
      for i = 1, #bidders do
        if bidders[i].share > 0 then place(bidders[i], slot, weight) end
      end
    end
    if placed == placed_before then break end
  end
  return record.page(item, placed, first_star, bests)
end

return page
