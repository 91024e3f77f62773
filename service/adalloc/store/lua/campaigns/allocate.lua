#!lua
-- Decides items in order.
-- KEYS: a campaign's, or the first few; see `lib/campaign/keys.lua`.
-- ARGV: options (also `explain`, `dry_run` and `needs_clicks`), the items' fingerprints end to
-- end, then each item's message.
-- Reply: the packed outcomes. With `explain` or click billing, a list of those, the key for tokens
-- or '', and a snapshot of each decided item.
-- Outcomes: decided or replayed (answer), conflict, still_held, unknown_buyer (id), revenue_limit,
-- or a page's fault. There are fewer outcomes than items once pages have used up `page_work`.
local buyers = require('campaign.buyers')
local campaign = require('campaign')
local codec = require('codec.item')
local decide = require('decide')
local head = require('head')
local ledger = require('campaign.ledger')
local retries = require('retries')

local MAX_REVENUE = require('known').MAX_REVENUE
local MAX_BID = 1e15 -- as in allocation/money.py, in micros
local ITEM = ledger.kind('item')
local BEFORE_THE_ITEMS = 2 -- arguments
local FIRST_BIDDER = codec.FIRST_BIDDER

local fingerprints, count = ARGV[2], #ARGV - BEFORE_THE_ITEMS
local refusal = campaign.open(count)
if refusal then return refusal end
local options, settings = campaign.options, campaign.settings
local state, tally = campaign.state, campaign.tally
if options.needs_clicks and not settings.billing then return { 'bills_by_impression' } end

-- `matches` has what each page matches, by its index. Other items have nothing there.
local messages, item_ids, last_bidders, matches = {}, {}, {}, {}
local all_are_pages, page = settings.billing or settings.pricing, nil
local unpack_item, open_item, want = codec.unpack, codec.open, buyers.want
local work_left = options.page_work
for i = 1, count do
  local values, id, last_bidder, has_extras = unpack_item(ARGV[BEFORE_THE_ITEMS + i])
  messages[i], item_ids[i], last_bidders[i] = values, id, last_bidder
  want(values, FIRST_BIDDER, last_bidder, 1)
  if has_extras or all_are_pages then
    page = page or require('listings.page')
    local item = open_item(values, last_bidder)
    matches[i] = page.match(item)
    work_left = work_left - page.work(item, matches[i])
    if work_left < 0 then
      if i > 1 then item_ids[i], matches[i] = nil, nil end -- it is the next call's first
      break
    end
  end
end
count = #item_ids
if page then page.load(matches) end
local strangers = buyers.load(state) and not settings.unknown_buyers
-- An id that comes back after its window must not find its old hold still open.
if campaign.overdue then require('campaign.holds').expire_among(campaign, item_ids) end
if state.planned then buyers.load_plan_prices() end
if settings.billing then require('stages.reserve').count_as_held() end

-- A test clock that stands still keeps a hold open after its id has been forgotten.
local still_held = state.clock and settings.hold_ms
  and require('campaign.holds').load(campaign, item_ids)

-- Hard budgets can pass it too, once those that were spent are lowered to make room for others.
local may_pass_the_limit = not campaign.policy.hard_budgets
  or tally.revenue + tally.held + state.total_budget > MAX_REVENUE

local function objection(item, matched)
  if still_held and still_held[item.id] then return { 'still_held' } end
  local fault = matched and page.fault(item)
  if fault then return { fault } end
  for place = 1, strangers and item.bid_count or 0 do
    local id = item.values[item.bidders_at + place]
    if not buyers.loaded[id] then return { 'unknown_buyer', id } end
  end
  local left = MAX_REVENUE - tally.revenue - tally.held
  for place = 1, left < MAX_BID and item.bid_count or 0 do
    if item.values[item.bids_at + place] > left then return { 'revenue_limit' } end
  end
  if matched and may_pass_the_limit and page.could_pass(item, matched, left) then
    return { 'revenue_limit' }
  end
end

local snapshots, fields_used = {}, {}
-- Whether an item that is no page could be refused. The sum allows for all that this call may sell.
local may_refuse = strangers or still_held or not campaign.policy.hard_budgets
  or tally.revenue + tally.held + state.total_budget > MAX_REVENUE - MAX_BID

if not options.dry_run then retries.sweep(state, count) end
local outcomes = retries.answer_once(item_ids, fingerprints, function(index)
  local item, matched = open_item(messages[index], last_bidders[index]), matches[index]
  local refused = (matched or may_refuse) and objection(item, matched)
  if refused then return nil, refused end
  if options.explain then
    snapshots[#snapshots + 1] = require('campaign.snapshot')(campaign, index, item, matched)
  end
  if matched then
    for name in pairs(item.extras) do fields_used[name] = true end
  end
  local answer = matched and page.decide(item, matched) or decide(item)
  ledger.record(ITEM, ARGV[BEFORE_THE_ITEMS + index], answer)
  return answer
end)

local token_key = not options.dry_run and settings.token_key
local result = outcomes
if token_key or options.explain then result = { outcomes, token_key or '', unpack(snapshots) } end
if options.dry_run then return campaign.without_saving('ok', result) end

if settings.billing then require('stages.reserve').forget_held() end
if page and state.ads then require('listings.ads').save() end
for name in pairs(fields_used) do head.use(state, 'item.' .. name) end
-- The audit finds an id that was decided twice, so it has to know the window.
if options.retry_ms ~= settings.first_retry_ms then
  ledger.note_all('retry_ms', options.retry_ms)
end
-- The record is also what tells a late settlement how the hold ended.
retries.save(state, options.retry_ms + (settings.hold_ms or 0))
return campaign.reply('ok', result)
