-- An item's stored answer, which `store/codec/items.py` unpacks:
--   [sequence, star's place or 0, the hold's deadline or 0, then each share's place, fraction and
--   charge]
-- A place counts from 1 in the item's bids. A page has one value in place of the shares:
--   [time, day, star's id, placements], each [buyer, fraction, charge, slot, ad, product, price]
-- What a page lacks is false. With click billing, the store's run stands for the star's place.
local SEQUENCE, STAR_PLACE, DEADLINE = 1, 2, 3
local PLACE, FRACTION, CHARGE, SHARE_LENGTH = 1, 2, 3, 3
local PAGE, PLACEMENTS, BUYER, AD = 4, 4, 1, 5

-- These tables serve every answer.
local values, placements, spare_placements = {}, {}, {}
local page = { 0, 0, false, placements }
local page_values = { 0, 0, 0, page }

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

-- Sets a placement of the page in hand.
function codec.place(number, winner, slot, ad_id, product, price)
  local placed = spare_placements[number] or { false, false, false, false, false, false, false }
  placed[1], placed[2], placed[3], placed[4] = winner.id, winner.share, winner.charge, slot
  placed[5], placed[6], placed[7] = ad_id, product, price
  placements[number], spare_placements[number] = placed, placed
end

function codec.buyer_and_ad(number)
  return placements[number][BUYER], placements[number][AD]
end

function codec.pack_page(sequence, run, star, deadline, placed, campaign)
  for number = #placements, placed + 1, -1 do placements[number] = nil end
  page[1], page[2], page[3] = campaign.now, campaign.tally.day, star and star.id or false
  page_values[SEQUENCE], page_values[DEADLINE] = sequence, deadline or 0
  page_values[STAR_PLACE] = run or 0
  return cmsgpack.pack(page_values)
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
