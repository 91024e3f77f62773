-- Which ads have a term: a product, a keyword's phrase, a category, or a buyer. A term's ads stand
-- in a chain of pages in a hash, best first, so a search reads only the top of a long chain. An
-- edit finds its page in the ads' roster, which lists the later pages' fields after all ids.
-- A sorted set of the ads themselves would take five times the memory.
local codec = require('codec.index_page')
local keys = require('campaign.keys')
local wire = require('wire')

local NEXT, FIRST_AD, SERIAL, ID = codec.NEXT, codec.FIRST_AD, codec.SERIAL, codec.ID
local AD_LENGTH, is_before = codec.AD_LENGTH, codec.is_before
local MOST_ADS_A_PAGE, FEWEST_ADS_A_PAGE = 32, 8 -- but for a term's last page

local index = { PRODUCT = 'p', KEYWORD = 'k', CATEGORY = 'c', BUYER = 'b', AFTER_THE_IDS = '(\255' }
local opened, changed -- pages by field

each_call(function() opened, changed = {}, {} end)

local function size_of(page)
  return (#page - FIRST_AD + 1) / AD_LENGTH
end

local function open_page(field)
  if not opened[field] then
    local packed = redis.call('HGET', keys.ad_index, field)
    opened[field] = packed and codec.unpack(packed) or { false, false }
  end
  return opened[field]
end

-- The page in which this bid and serial belong, and its field.
local function locate(term, bid, serial)
  local first = open_page(term)
  if not first[NEXT] or is_before(bid, serial, first[NEXT], first[NEXT + SERIAL]) then
    return first, term
  end
  local field = redis.call('ZRANGE', keys.ad_roster, '[' .. codec.field(term, bid, serial), '-',
    'BYLEX', 'REV', 'LIMIT', 0, 1)[1]
  return open_page(field), field
end

local function split_if_full(term, page)
  if size_of(page) <= MOST_ADS_A_PAGE then return end
  local cut = FIRST_AD + math.ceil(size_of(page) / 2) * AD_LENGTH
  local later = { page[NEXT], page[NEXT + SERIAL], unpack(page, cut) }
  page[NEXT], page[NEXT + SERIAL] = page[cut], page[cut + SERIAL]
  for at = #page, cut, -1 do page[at] = nil end
  local field = codec.field(term, page[NEXT], page[NEXT + SERIAL])
  opened[field], changed[field] = later, later
  redis.call('ZADD', keys.ad_roster, 0, field)
end

local function drop_later_page(field)
  opened[field], changed[field] = nil, {}
  redis.call('ZREM', keys.ad_roster, field)
end

local function take_in_next(term, page)
  local field = codec.field(term, page[NEXT], page[NEXT + SERIAL])
  local later = open_page(field)
  page[NEXT], page[NEXT + SERIAL] = later[NEXT], later[NEXT + SERIAL]
  for at = FIRST_AD, #later do page[#page + 1] = later[at] end
  drop_later_page(field)
  split_if_full(term, page)
end

function index.add(term, bid, ad)
  local serial = ad.serial
  local page, field = locate(term, bid, serial)
  local at = #page + 1
  for other = at - AD_LENGTH, FIRST_AD, -AD_LENGTH do
    if not is_before(bid, serial, page[other], page[other + SERIAL]) then break end
    at = other
  end
  table.insert(page, at, ad.id)
  table.insert(page, at, serial)
  table.insert(page, at, bid)
  changed[field] = page
  split_if_full(term, page)
end

function index.remove(term, bid, ad)
  local serial = ad.serial
  local page, field = locate(term, bid, serial)
  for at = FIRST_AD, #page, AD_LENGTH do
    if page[at + SERIAL] == serial then
      for _ = 1, AD_LENGTH do table.remove(page, at) end
      break
    end
  end
  changed[field] = page
  if page[NEXT] then
    if size_of(page) < FEWEST_ADS_A_PAGE then take_in_next(term, page) end
  elseif size_of(page) == 0 and field ~= term then
    drop_later_page(field)
    field = redis.call('ZRANGE', keys.ad_roster, '(' .. field, '(' .. codec.prefix(term), 'BYLEX',
      'REV', 'LIMIT', 0, 1)[1] or term
    page = open_page(field)
    page[NEXT], page[NEXT + SERIAL], changed[field] = false, false, page
  end
end

-- The ids of a buyer's ads from a serial on, in so many pages, and the serial to go on at or false.
-- Its term lists them with a bid of 0, so oldest first.
function index.ads_of(buyer, serial, pages)
  local term, ids = index.BUYER .. buyer, {}
  local page = locate(term, 0, serial)
  for read = 1, pages do
    for at = FIRST_AD, #page, AD_LENGTH do ids[#ids + 1] = page[at + ID] end
    if read == pages or not page[NEXT] then break end
    page = open_page(codec.field(term, 0, page[NEXT + SERIAL]))
  end
  return ids, page[NEXT + SERIAL]
end

function index.save()
  local written, emptied = {}, {}
  for field, page in pairs(changed) do
    if #page < FIRST_AD then
      emptied[#emptied + 1] = field
    else
      written[#written + 1], written[#written + 2] = field, codec.pack(page)
    end
  end
  wire.write('HDEL', keys.ad_index, emptied)
  wire.write('HSET', keys.ad_index, written)
end

return index
