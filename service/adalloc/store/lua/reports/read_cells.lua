#!lua flags=allow-oom
-- Closes some owners' open hours and ads' open days, so that their cells are whole and no worker
-- can lose what a report has shown. Then reads cells.
-- KEYS: a campaign's. ARGV: options, the packed owners, the packed ads, then the cells' fields.
-- Reply: 'ok' and a list: the cells, and the packed [the uncounted runs of days, the latest day
-- whose hours were freed, the length of a hold in format 1, whether it has had ads].
local ads = require('listings.ads')
local campaign = require('campaign')
local cells = require('reports.cells')
local codec = require('codec.buyer')
local counters = require('reports.counters')
local expiry = require('reports.expiry')
local keys = require('campaign.keys')
local times = require('reports.times')
local wire = require('wire')

local refusal = campaign.load()
if refusal then return refusal end
local state, owners = campaign.state, cmsgpack.unpack(ARGV[2])

local buyer, closed = {}, {}
for i, record in ipairs(wire.read(keys.buyers, owners)) do
  if owners[i] == cells.CAMPAIGN then
    counters.close_campaign_hour(campaign)
    require('head').save(state)
  elseif record then
    codec.unpack(record, buyer)
    buyer.id = owners[i]
    if buyer.hour > 0 then cells.replace(buyer.id, codec.pack(buyer)) end
    if buyer.hour > 0 or state.uncounted then
      counters.close_buyer_hour(state, buyer)
      closed[#closed + 1] = counters.open_hour_field(buyer.id)
    end
  end
end
ads.load(cmsgpack.unpack(ARGV[3]))
for _, ad in pairs(ads.loaded) do
  if ad and ad.open_impressions > 0 then
    counters.close_ad_day(ad)
    ads.changed[ad] = true
  end
end
ads.save()
wire.write('HDEL', keys.buyers, closed)
wire.write('HSET', keys.buyers, cells.to_write(state, campaign.now) or {})

local freed_day = expiry.follow({}, 0, times.day_of(times.present(campaign)))
local hold_ms = state.first_hold_ms or campaign.settings.hold_ms or 0
local coverage = cmsgpack.pack({ state.uncounted or {}, freed_day, hold_ms, state.ads ~= nil })
return campaign.without_saving('ok', { wire.read(keys.buyers, { unpack(ARGV, 4) }), coverage })
