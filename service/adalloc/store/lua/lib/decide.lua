-- One item's way through a campaign. `allocation/decide.py` has the same stages in the same order.
-- A page has further stages, in `listings/page.lua`.
-- A bidder is a buyer whose fields for the item in hand are set; see `campaign/buyers.lua`.
local candidates = require('stages.candidates')
local entrants = require('stages.entrants').keep
local prediction = require('stages.prediction')
local step = require('stages.step')
local charge = require('stages.charge').winners
local record = require('stages.record').item

-- Takes an item that `codec/item.lua` has opened, and returns its packed answer.
local function decide(item)
  local bidders, predicted = candidates(item)
  entrants(item, bidders)
  local star, advised, planned = prediction(item, predicted, bidders)
  local best = step(item.id, 1, bidders, star, advised, planned)
  local winners = charge(bidders)
  return record(item, winners, star, best)
end

return decide
