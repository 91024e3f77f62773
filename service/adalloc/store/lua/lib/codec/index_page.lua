-- A page of the ads' index. It is packed values in a row: the bid and serial at which the term's
-- next page starts, or false twice, and then each ad's bid, serial and id, best first.
local MOST_BID = 2 ^ 50 -- above any bid in micros
local FALSE = 0xc2 -- in MessagePack

local codec = { NEXT = 1, FIRST_AD = 3, SERIAL = 1, ID = 2, AD_LENGTH = 3 }

-- The order of a term's ads: the highest bid first, and of equal bids the oldest.
function codec.is_before(bid, serial, other_bid, other_serial)
  return bid > other_bid or bid == other_bid and serial < other_serial
end

-- A first page's field is its term. Later pages' fields start with this, which no id or term does.
function codec.prefix(term)
  return '\255' .. term .. '\255'
end

-- The field of a later page, by where it starts. A term's fields sort in the order of its pages.
function codec.field(term, bid, serial)
  return codec.prefix(term) .. struct.pack('>I7I6', MOST_BID - bid, serial)
end

function codec.unpack(packed)
  return { cmsgpack.unpack(packed) }
end

function codec.is_last(packed)
  return string.byte(packed) == FALSE
end

-- The bid and serial of its best ad.
function codec.best(packed)
  local _, _, _, bid, serial = cmsgpack.unpack_limit(packed, 4)
  return bid, serial
end

function codec.pack(page)
  return cmsgpack.pack(unpack(page))
end

return codec
