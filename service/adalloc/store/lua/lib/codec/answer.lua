-- An item's stored answer, which `store/codec/items.py` unpacks:
--   [sequence, star's place or 0, the hold's deadline or 0, then each share's place, fraction and
--   charge]
-- A place counts from 1 in the item's bids. A page has one value in place of the shares:
--   [time, day, star's id, placements], each [buyer, fraction, charge, slot, ad, product, price]
-- What a page lacks is false.
local SEQUENCE, STAR_PLACE, DEADLINE = 1, 2, 3
local PLACE, FRACTION, CHARGE, SHARE_LENGTH = 1, 2, 3, 3
local PAGE, PLACEMENTS, BUYER, AD = 4, 4, 1, 5

local values = {} -- one table serves every answer

local codec = {}

function codec.pack(sequence, star, deadline, winners)
  values[SEQUENCE], values[STAR_PLACE] = sequence, star and star.place or 0
  values[DEADLINE] = deadline or 0
  local at = DEADLINE
  for i = 1, #winners do
    local winner = winners[i]
    values[at + PLACE], values[at + FRACTION] = winner.place, winner.share
    values[at + CHARGE], at = winner.charge, at + SHARE_LENGTH
  end
  for i = #values, at + 1, -1 do values[i] = nil end
  return cmsgpack.pack(values)
end

function codec.placement(winner, slot, ad_id, product, price)
  return { winner.id, winner.share, winner.charge, slot, ad_id, product, price }
end

function codec.buyer_and_ad(placement)
  return placement[BUYER], placement[AD]
end

function codec.pack_page(sequence, star, deadline, placements, campaign)
  local page = { campaign.now, campaign.tally.day, star and star.id or false, placements }
  return cmsgpack.pack({ sequence, 0, deadline or 0, page })
end

-- The amount that an answer held, or nil if it made no hold.
function codec.amount_held(packed)
  local answer, amount = cmsgpack.unpack(packed), 0
  if answer[DEADLINE] == 0 then return nil end
  if type(answer[PAGE]) == 'table' then
    for _, placed in ipairs(answer[PAGE][PLACEMENTS]) do amount = amount + placed[CHARGE] end
  end
  for at = DEADLINE + CHARGE, #answer, SHARE_LENGTH do amount = amount + answer[at] end
  return amount
end

return codec
