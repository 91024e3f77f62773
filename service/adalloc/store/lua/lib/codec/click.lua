-- A click's message, which `store/codec/clicks.py` packs, and what is remembered of a click.
local codec = {}

local ARRAY_OF_TWELVE, VALUES = 0x9c, 12 -- in MessagePack
local DIGEST_SIZE = 12

-- `id` tells its token from all others. `ad`, `product` and `user` may be false.
-- A purchase's message is a map of `id`, `user` and `lines`, which is returned as it is.
function codec.unpack(message)
  if string.byte(message) ~= ARRAY_OF_TWELVE then return cmsgpack.unpack(message) end
  local _, id, user, price, item_time, day, sequence, run, _, _, buyer, ad, product =
    cmsgpack.unpack_limit(message, VALUES, 1)
  return {
    id = id, user = user, price = price, item_time = item_time, day = day, sequence = sequence,
    run = run, buyer = buyer, ad = ad, product = product,
    repeat_field = false, last_click_field = false,
  }
end

-- The worker hashes the names under which events are remembered, at a fraction of Lua's cost. They
-- stand end to end, and the function that is returned gives them in turn.
function codec.digests(packed)
  local taken, sub = 0, string.sub
  return function()
    taken = taken + DIGEST_SIZE
    return sub(packed, taken - DIGEST_SIZE + 1, taken)
  end
end

-- The result of its event in the ledger.
function codec.pack_result(outcome, charge, unbilled)
  return cmsgpack.pack({ outcome, charge, unbilled })
end

local OUTCOMES = { 'charged', 'repeat', 'late', charged = 1, ['repeat'] = 2, late = 3 }

function codec.pack_memory(outcome, charge)
  return cmsgpack.pack(OUTCOMES[outcome], charge)
end

function codec.unpack_memory(packed)
  local outcome, charge = cmsgpack.unpack(packed)
  return OUTCOMES[outcome], charge
end

return codec
