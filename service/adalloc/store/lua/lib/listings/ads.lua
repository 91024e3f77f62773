-- Ads' records, read once a call and written back if they changed; and which ads match an item.
-- The twin of allocation/listings/ads.py.
local codec = require('codec.ad')
local index = require('listings.index')
local keys = require('campaign.keys')
local rates = require('listings.rates')
local search = require('listings.search')
local wire = require('wire')

local MOST_WORDS_A_KEYWORD = 16
local MOST_TABLES_KEPT = 2000
local NONE = {}

local ads = {}
local wanted
local tables, tables_in_use = {}, 0 -- a later call fills them again, which beats making new ones

each_call(function()
  ads.loaded = {} -- by id; false for one that is not stored
  ads.changed = {} -- the set of ads to write back
  wanted, tables_in_use = {}, 0
  for i = #tables, MOST_TABLES_KEPT + 1, -1 do tables[i] = nil end
end)

local function new_table()
  return {
    id = '', serial = 0, buyer = '', bid = 0, product = false, paused = false, impressions = 0,
    clicks = 0, evidence = rates.no_evidence(), record = '', terms_at = 0,
    open_day = 0, open_impressions = 0, -- see `reports/counters.lua`
    rate = 0, relevance = 0, earlier = false, -- as an offer; see `stages/offers.lua`
  }
end

-- Marks these ids for the next `load`.
function ads.want(ids)
  local loaded, count = ads.loaded, #wanted
  for i = 1, #ids do
    local id = ids[i]
    if loaded[id] == nil then wanted[count + 1], loaded[id], count = id, false, count + 1 end
  end
end

-- Reads the wanted ads, and those with these `ids`.
function ads.load(ids)
  if ids then ads.want(ids) end
  local loaded, records, unpack_record = ads.loaded, wire.read(keys.ads, wanted), codec.unpack
  for i = 1, #wanted do
    local record = records[i]
    if record then
      tables_in_use = tables_in_use + 1
      local ad, id = tables[tables_in_use] or new_table(), wanted[i]
      unpack_record(record, ad)
      ad.id, loaded[id], tables[tables_in_use] = id, ad, ad
    end
  end
  wanted = {}
end

-- The buyer's id of each loaded ad.
function ads.buyers()
  local ids = {}
  for i = 1, tables_in_use do ids[i] = tables[i].buyer end
  return ids
end

local terms = {} -- one list serves every page

local function terms_of(extras)
  local count, words = 0, extras.words or NONE
  if extras.products then
    for product in pairs(extras.products) do
      terms[count + 1], count = index.PRODUCT .. product, count + 1
    end
  end
  local categories = extras.categories or NONE
  for i = 1, #categories do terms[count + 1], count = index.CATEGORY .. categories[i], count + 1 end
  for first = 1, #words do
    local phrase, last = index.KEYWORD .. words[first], first + MOST_WORDS_A_KEYWORD - 1
    terms[count + 1], count = phrase, count + 1
    for word = first + 1, last < #words and last or #words do
      phrase = phrase .. ' ' .. words[word]
      terms[count + 1], count = phrase, count + 1
    end
  end
  for i = #terms, count + 1, -1 do terms[i] = nil end
  return terms
end

-- The ids of the live ads that match, oldest first, and whether lower bids were left out.
function ads.matching(extras)
  return search(terms_of(extras))
end

-- A packed list of those that are stored, for `store/codec/ads.py`.
function ads.pack_all(ids)
  local pieces = {}
  for _, id in ipairs(ids) do
    local ad = ads.loaded[id]
    if ad then pieces[#pieces + 1] = codec.LISTED .. cmsgpack.pack(id) .. codec.pack(ad) end
  end
  return wire.array_head(#pieces) .. table.concat(pieces)
end

function ads.save()
  local records, last, pack_record = {}, 0, codec.pack
  for ad in pairs(ads.changed) do
    records[last + 1], records[last + 2], last = ad.id, pack_record(ad), last + 2
  end
  wire.write('HSET', keys.ads, records)
end

return ads
