-- The best ads that have any of some terms, from the pages of `index.lua`.
local codec = require('codec.index_page')
local keys = require('campaign.keys')
local wire = require('wire')

local NEXT, FIRST_AD, SERIAL, ID = codec.NEXT, codec.FIRST_AD, codec.SERIAL, codec.ID
local AD_LENGTH, unpack_page = codec.AD_LENGTH, codec.unpack
local MOST_MATCHES = 1000
local MOST_GATHERED = 1500 -- before the worst are dropped again
local FEW_BYTES = 4 * MOST_MATCHES -- an ad takes at least four bytes of a page
local MOST_BYTES_REMEMBERED = 1000

local function oldest_first(serials, id_of)
  table.sort(serials)
  for i = 1, #serials do serials[i] = id_of[serials[i]] end
  return serials
end

-- The terms' first pages end to end, unless there may be too many ads or further pages.
local function joined_if_few(first_pages)
  local joined = ''
  for i = 1, #first_pages do
    local packed = first_pages[i]
    if packed then
      if not codec.is_last(packed) or #joined + #packed > FEW_BYTES then return end
      joined = joined .. packed
    end
  end
  return joined
end

local function ids_in(joined)
  local values, serials, id_of, at = unpack_page(joined), {}, {}, 1
  while at <= #values do
    if values[at] then
      local serial = values[at + SERIAL]
      if not id_of[serial] then serials[#serials + 1], id_of[serial] = serial, values[at + ID] end
      at = at + AD_LENGTH
    else
      at = at + FIRST_AD - NEXT -- another page starts
    end
  end
  return oldest_first(serials, id_of)
end

-- Searches repeat. The pages' own bytes are the key, so an edit cannot leave a stale result.
local remembered_ids_in = wire.remembering(ids_in)

-- The best serials, and the bid and serial of the last of them. Sorting bare numbers is several
-- times faster than by a function.
local function keep_best(serials, bid_of)
  local bids, kept, equal = {}, {}, {}
  for i = 1, #serials do bids[i] = bid_of[serials[i]] end
  table.sort(bids)
  local least = bids[#bids - MOST_MATCHES + 1]
  for i = 1, #serials do
    local bid = bid_of[serials[i]]
    if bid > least then kept[#kept + 1] = serials[i] end
    if bid == least then equal[#equal + 1] = serials[i] end
  end
  table.sort(equal)
  for i = 1, MOST_MATCHES - #kept do kept[#kept + 1] = equal[i] end
  return kept, least, kept[#kept]
end

-- Moves a term down a heap, which has on top the term whose unread page starts best.
local function sink(heap, at, bids, serials)
  local term, size = heap[at], #heap
  local bid, serial = bids[term], serials[term]
  while at + at <= size do
    local child = at + at
    local best, other = heap[child], heap[child + 1]
    if other and (bids[other] > bids[best]
      or bids[other] == bids[best] and serials[other] < serials[best]) then
      child, best = child + 1, other
    end
    if bid > bids[best] or bid == bids[best] and serial <= serials[best] then break end
    heap[at], at = best, child
  end
  heap[at] = term
end

-- Reads pages in the order of their starts, until the next can have no ad that would be kept.
local function best_of_many(terms, first_pages)
  local heap, bids, serials, size = {}, {}, {}, 0
  for term = 1, #terms do
    if first_pages[term] then
      size = size + 1
      heap[size], bids[term], serials[term] = term, codec.best(first_pages[term])
    end
  end
  for at = math.floor(size / 2), 1, -1 do sink(heap, at, bids, serials) end

  local found, id_of, bid_of, last_bid, last_serial = {}, {}, {}, -1, nil
  while heap[1] and codec.is_before(bids[heap[1]], serials[heap[1]], last_bid, last_serial) do
    local term = heap[1]
    local page = unpack_page(first_pages[term]
      or redis.call('HGET', keys.ad_index, codec.field(terms[term], bids[term], serials[term])))
    for at = FIRST_AD, #page, AD_LENGTH do
      local bid, serial = page[at], page[at + SERIAL]
      if bid < last_bid or bid == last_bid and serial > last_serial then break end
      if not id_of[serial] then
        found[#found + 1], id_of[serial], bid_of[serial] = serial, page[at + ID], bid
      end
    end
    if #found > (last_serial and MOST_GATHERED or MOST_MATCHES) then
      found, last_bid, last_serial = keep_best(found, bid_of)
    end
    first_pages[term], bids[term], serials[term] = false, page[NEXT], page[NEXT + SERIAL]
    if not page[NEXT] then
      heap[1] = heap[size]
      heap[size], size = nil, size - 1
    end
    if size > 0 then sink(heap, 1, bids, serials) end
  end
  return #found > MOST_MATCHES and keep_best(found, bid_of) or found, id_of, last_serial ~= nil
end

-- Their ids, oldest first, and whether lower bids were left out. Nothing may change the list.
local function search(terms)
  local first_pages = wire.read(keys.ad_index, terms)
  local joined = joined_if_few(first_pages)
  if joined then
    return (#joined > MOST_BYTES_REMEMBERED and ids_in or remembered_ids_in)(joined), false
  end
  local found, id_of, is_cut_short = best_of_many(terms, first_pages)
  return oldest_first(found, id_of), is_cut_short
end

return search
