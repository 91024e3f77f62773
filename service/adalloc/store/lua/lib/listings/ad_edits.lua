-- Adding, editing and removing ads, in the same steps as `campaign/edits.lua` takes for buyers.
local ads = require('listings.ads')
local codec = require('codec.ad')
local counters = require('reports.counters')
local head = require('head')
local index = require('listings.index')
local keys = require('campaign.keys')
local wire = require('wire')

local UNLISTED = {}

local ad_edits = {}

function ad_edits.load(ids)
  ads.load(ids)
end

local function after_the_edit(before, change, name)
  if change[name] ~= nil then return change[name] end
  return before[name]
end

local function terms_of(ad)
  return codec.unpack_terms(ad and codec.terms(ad) or codec.NO_TERMS)
end

local function can_match(ad, change)
  local terms = terms_of(ad)
  return after_the_edit(ad or {}, change, 'product')
    or #after_the_edit(terms, change, 'keywords') > 0
    or #after_the_edit(terms, change, 'categories') > 0
end

-- Returns a refusal, if there is one.
function ad_edits.check(job, ids, changes)
  local buyer_ids, their_ads = {}, {}
  for i, id in ipairs(ids) do
    local ad, change = ads.loaded[id], changes[i]
    if change.removed then
      if ad then job.joining = job.joining - 1 end
    else
      if not ad and not (change.buyer and change.bid) then return { 'bid_needed', id } end
      if not can_match(ad, change) then return { 'never_matches', id } end
      if not ad then job.joining = job.joining + 1 end
      if change.buyer then
        buyer_ids[#buyer_ids + 1], their_ads[#their_ads + 1] = change.buyer, id
      end
    end
  end
  for i, record in ipairs(wire.read(keys.buyers, buyer_ids)) do
    if not record then return { 'unknown_buyer', their_ads[i], buyer_ids[i] } end
  end
end

-- Returns a refusal, if there is one. Otherwise nothing can stop the edit any more.
function ad_edits.commit(job, _settings, state)
  local count = (state.ads or 0) + job.joining
  if count > job.max_ads then return { 'too_many_ads' } end
  head.use(state, 'event.ads')
  state.ads = count
end

-- The bid under which each term lists the ad: its buyer's term, and those by which it matches
-- unless it is paused or bids nothing.
local function listing_of(ad, terms)
  local bids = { [index.BUYER .. ad.buyer] = 0 }
  if ad.paused or ad.bid == 0 then return bids end
  if ad.product then bids[index.PRODUCT .. ad.product] = ad.bid end
  for _, text in ipairs(terms.phrases or terms.keywords) do bids[index.KEYWORD .. text] = ad.bid end
  for _, category in ipairs(terms.categories) do bids[index.CATEGORY .. category] = ad.bid end
  return bids
end

local function relist(ad, before, after)
  for term, bid in pairs(before) do
    if after[term] ~= bid then index.remove(term, bid, ad) end
  end
  for term, bid in pairs(after) do
    if before[term] ~= bid then index.add(term, bid, ad) end
  end
end

local function new_ad(id, state)
  state.ads_added = (state.ads_added or 0) + 1
  return {
    id = id, serial = state.ads_added, product = false, paused = false, impressions = 0,
    clicks = 0, evidence = false, open_day = 0, open_impressions = 0,
  }
end

-- The place of the last ad that one call may apply. Each term may rewrite a page of the index, and
-- only the store knows the terms that an ad has already.
local function last_of_the_call(job, ids, changes)
  local terms_left = job.terms_a_call
  for i = job.next_ad or 1, #ids do
    local ad, change = ads.loaded[ids[i]], changes[i]
    local terms = terms_of(ad)
    if ad then terms_left = terms_left - (2 + #terms.keywords + #terms.categories) end
    if not change.removed then
      terms_left = terms_left - 2 - #after_the_edit(terms, change, 'keywords')
        - #after_the_edit(terms, change, 'categories')
    end
    if terms_left < 0 then return math.max(i - 1, job.next_ad or 1) end
  end
  return #ids
end

function ad_edits.fits_a_call(job, ids, changes)
  return last_of_the_call(job, ids, changes) == #ids
end

-- Returns the ads that are left, as `ads.pack_all` does, or nil if the part needs another call.
function ad_edits.apply(job, ids, changes, _settings, state)
  local joining, leaving, last = {}, {}, last_of_the_call(job, ids, changes)
  for i = job.next_ad or 1, last do
    local id, change = ids[i], changes[i]
    local ad = ads.loaded[id]
    if next(change) and (ad or not change.removed) then
      local terms = terms_of(ad)
      local before = ad and listing_of(ad, terms) or UNLISTED
      job.changed = true
      if not ad then joining[#joining + 1], joining[#joining + 2] = '0', id end
      if ad and (change.removed or change.buyer) then counters.close_ad_day(ad) end
      if change.removed then
        relist(ad, before, UNLISTED)
        leaving[#leaving + 1], ads.loaded[id] = id, false
      else
        ad = ad or new_ad(id, state)
        for _, name in ipairs({ 'buyer', 'bid', 'product', 'paused' }) do
          ad[name] = after_the_edit(ad, change, name)
        end
        for _, name in ipairs({ 'keywords', 'phrases', 'categories' }) do
          terms[name] = after_the_edit(terms, change, name)
        end
        relist(ad, before, listing_of(ad, terms))
        codec.set_terms(ad, codec.pack_terms(terms))
        ads.loaded[id], ads.changed[ad] = ad, true
      end
    end
  end
  wire.write('ZADD', keys.ad_roster, joining)
  wire.write('ZREM', keys.ad_roster, leaving)
  wire.write('HDEL', keys.ads, leaving)
  index.save()
  ads.save()
  job.next_ad = last < #ids and last + 1 or nil
  if not job.next_ad then return ads.pack_all(ids) end
end

return ad_edits
