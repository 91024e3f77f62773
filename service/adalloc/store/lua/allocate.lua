#!lua
-- Decides items in order.
-- KEYS: a campaign's, or the first five, to which one that uses more replies 'keys_needed'.
-- ARGV: options (also `explain` and `dry_run`), the items' fingerprints end to end, then each
-- packed item as `lib/decide.lua` describes it.
-- Reply: 'ok', the packed outcomes, and with `explain` what each decided item found, by its index.
-- Outcomes: decided or replayed (answer), conflict, unknown_buyer (id), revenue_limit.
local buyers = require('buyers')
local campaign = require('campaign')
local decide = require('decide')
local ledger = require('ledger')
local retries = require('retries')
local wire = require('wire')

local MAX_REVENUE, MAX_BID = 8.5e15, 1e15
local FIRST_BUYER = 4
local ITEM = ledger.kind('item')

local count = #ARGV - 2
local refusal = campaign.open(count)
if refusal then return refusal end
decide.prepare()
local options, state, tally, loaded = campaign.options, campaign.state, campaign.tally,
  buyers.loaded

local items, item_ids = {}, {}
for i = 1, count do
  local item = wire.unpack_flat(ARGV[i + 2])
  items[i], item_ids[i] = item, item[1]
end
-- An id that comes back after its window must not find its old hold still open.
if campaign.overdue then require('holds').expire_among(campaign, item_ids) end

local function last_buyer_at(item) return (#item + 3) / 2 end
for i = 1, count do buyers.want(items[i], FIRST_BUYER, last_buyer_at(items[i])) end
local strangers = buyers.load(tally.day)

if state.planned then
  local ids = {}
  for id, buyer in pairs(loaded) do
    if buyer then ids[#ids + 1] = id end
  end
  for i, price in ipairs(wire.read(require('keys').plan, ids)) do
    if price then loaded[ids[i]].price = struct.unpack('<d', price) end
  end
end

local function objection(item)
  if strangers then
    for at = FIRST_BUYER, last_buyer_at(item) do
      if not loaded[item[at]] then return { 'unknown_buyer', item[at] } end
    end
  end
  local left = MAX_REVENUE - tally.revenue - tally.held
  if left < MAX_BID and math.max(0, unpack(item, last_buyer_at(item) + 1)) > left then
    return { 'revenue_limit' }
  end
end

local snapshots = {}
local function snapshot(index, item)
  local bidders = {}
  for at = FIRST_BUYER, last_buyer_at(item) do bidders[#bidders + 1] = loaded[item[at]] end
  snapshots[#snapshots + 1] = cmsgpack.pack({ index, campaign.settings, state, bidders })
end

if not options.dry_run then retries.sweep(state, count) end
local outcomes = retries.answer_once(item_ids, ARGV[2], function(index)
  local item = items[index]
  local refused = objection(item)
  if refused then return nil, refused end
  if options.explain then snapshot(index, item) end
  local answer = decide.item(item)
  ledger.record(ITEM, ARGV[index + 2], answer)
  return answer
end)

if not options.dry_run then
  -- The record is also what tells a late settlement how the hold ended.
  retries.save(state, options.retry_ms + (campaign.settings.hold_ms or 0))
  campaign.save()
end
return { 'ok', outcomes, unpack(snapshots) }
