#!lua
-- Charges clicks and attributes purchases, in order.
-- KEYS: a campaign's. ARGV: options, the events' digests (see `store/codec/clicks.py`), then each
-- event's message.
-- Reply: the packed verdicts: [decided or replayed, outcome, buyer, charge], or ['lost'] if the
-- store does not have the token's page. With the option `all_or_nothing`, nothing is then saved.
local ads = require('listings.ads')
local buyers = require('campaign.buyers')
local campaign = require('campaign')
local clicks = require('listings.clicks')
local codec = require('codec.click')
local keys = require('campaign.keys')
local ledger = require('campaign.ledger')
local purchases = require('listings.purchases')
local remembered = require('listings.remembered')

local CLICK, PURCHASE = ledger.kind('click'), ledger.kind('purchase')

local refusal = campaign.open()
if refusal then return refusal end

local messages, next_digest = { unpack(ARGV, 3) }, codec.digests(ARGV[2])
local events, ids, buyer_ids, ad_ids, click_count = {}, {}, {}, {}, 0
local repeat_fields, purchase_fields = {}, {}
for i = 1, #messages do
  local event = codec.unpack(messages[i])
  events[i] = event
  if event.lines then
    event.field = next_digest()
    purchase_fields[#purchase_fields + 1] = event.field
    for _, line in ipairs(event.lines) do
      line.field = next_digest()
      purchase_fields[#purchase_fields + 1] = line.field
    end
  else
    click_count = click_count + 1
    ids[click_count], buyer_ids[click_count] = event.id, event.buyer
    if event.ad then ad_ids[#ad_ids + 1] = event.ad end
    if event.user then
      event.repeat_field = next_digest()
      event.last_click_field = event.product and next_digest()
      repeat_fields[#repeat_fields + 1] = event.repeat_field
    end
  end
end
buyers.want(buyer_ids)
buyers.load(campaign.state)
ads.load(ad_ids)
purchases.load(purchase_fields)
-- A token is remembered until after its window has closed, so it can never be charged again, and
-- for the retry window at least, so that a retry gets its first result.
local now = campaign.now
local token_life = math.max(campaign.settings.click_window_ms + 1, campaign.options.retry_ms)
local seen = remembered(keys.clicks, keys.click_queue, now, token_life, ids)
local repeats = remembered(keys.clicks, keys.repeat_queue, now, clicks.REPEAT_MS, repeat_fields)

local function take_click(click, message)
  if seen.values[click.id] then
    local outcome, charge = codec.unpack_memory(seen.values[click.id])
    return { 'replayed', outcome, click.buyer, charge }
  end
  local buyer_then = clicks.buyer_then(click)
  if not buyer_then or clicks.may_be_forgotten(click, seen) then return { 'lost' } end
  local outcome, charge, unbilled = clicks.charge(click, buyer_then, repeats)
  seen:set(click.id, codec.pack_memory(outcome, charge))
  purchases.note_click(click, outcome)
  ledger.record(CLICK, message, codec.pack_result(outcome, charge, unbilled))
  return { 'decided', outcome, click.buyer, charge }
end

local function take_purchase(purchase, message)
  local outcome, credited = purchases.attribute(purchase)
  if credited then ledger.record(PURCHASE, message, cmsgpack.pack(credited)) end
  return { credited and 'decided' or 'replayed', outcome, false, 0 }
end

local verdicts, entries_before = {}, ledger.count()
for i, event in ipairs(events) do
  verdicts[i] = (event.lines and take_purchase or take_click)(event, messages[i])
  if verdicts[i][1] == 'lost' and campaign.options.all_or_nothing then
    return campaign.without_saving('ok', cmsgpack.pack(verdicts))
  end
end

if #seen.fields > 0 then -- else the state may not be saved, and nothing may be forgotten
  local state = campaign.state
  seen:save(state.sequence)
  state.clicks_forgotten_to = seen.forgotten_mark or state.clicks_forgotten_to
end
if ledger.count() > entries_before then -- the audit can follow only what the ledger dates
  repeats:save()
  purchases.save()
end
ads.save()
require('reports.counters').close_clicks()
return campaign.reply('ok', cmsgpack.pack(verdicts))
