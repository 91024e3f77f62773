-- An ad's record, which `store/codec/ads.py` unpacks. It is packed values in a row: first a list of
-- what an auction needs, then the ad's three `terms`, which an auction leaves packed:
--   [serial, buyer, bid, product or false, paused, impressions, clicks, its open day or 0, that
--    day's impressions that its cell lacks, its evidence's three],
--   keywords, their phrases or false if they are the same, categories
local AUCTION_VALUES, AFTER_THE_LISTS_HEAD = 12, 1
local NO_EVIDENCE = { 0, 0, 0 }
local pack, sub, unpack_limit = cmsgpack.pack, string.sub, cmsgpack.unpack_limit

local values = {} -- one table serves every record

local codec = {}

-- Fills the table `ad`, and the list that is its `evidence`.
function codec.unpack(record, ad)
  local evidence = ad.evidence
  ad.terms_at, ad.serial, ad.buyer, ad.bid, ad.product, ad.paused, ad.impressions, ad.clicks,
    ad.open_day, ad.open_impressions, evidence[1], evidence[2], evidence[3] =
    unpack_limit(record, AUCTION_VALUES, AFTER_THE_LISTS_HEAD)
  ad.record = record
end

-- Its packed terms, cut from its record only when they are needed.
function codec.terms(ad)
  return sub(ad.record, ad.terms_at + 1)
end

function codec.set_terms(ad, packed)
  ad.record, ad.terms_at = packed, 0
end

function codec.pack(ad)
  local evidence = ad.evidence or NO_EVIDENCE
  values[1], values[2], values[3], values[4] = ad.serial, ad.buyer, ad.bid, ad.product
  values[5], values[6], values[7] = ad.paused, ad.impressions, ad.clicks
  values[8], values[9] = ad.open_day, ad.open_impressions
  values[10], values[11], values[12] = evidence[1], evidence[2], evidence[3]
  return pack(values) .. sub(ad.record, ad.terms_at + 1)
end

function codec.unpack_terms(packed)
  local keywords, phrases, categories = cmsgpack.unpack(packed)
  return { keywords = keywords, phrases = phrases, categories = categories }
end

function codec.pack_terms(terms)
  return cmsgpack.pack(terms.keywords, terms.phrases, terms.categories)
end

-- In a reply, an ad is an array of its id and its record's four values. This opens one.
codec.LISTED = '\149'

codec.NO_TERMS = cmsgpack.pack({}, false, {})

return codec
