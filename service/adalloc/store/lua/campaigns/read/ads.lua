#!lua flags=allow-oom
-- Ads, or the ids of a buyer's ads.
-- KEYS: a campaign's. ARGV: options, then one of:
--   'page', the lexical range's start, the most ads      Reply: the ads
--   'these', then ids                                    Reply: the ads
--   'of', a buyer, the first serial, the most pages      Reply: the packed [ids, next serial]
local ads = require('listings.ads')
local campaign = require('campaign')
local index = require('listings.index')

local refusal = campaign.open_to_read()
if refusal then return refusal end
local wanted, ids = ARGV[2], { unpack(ARGV, 3) }

if wanted == 'of' then
  return campaign.reply_to_read(cmsgpack.pack({ index.ads_of(ARGV[3], ARGV[4] + 0, ARGV[5] + 0) }))
end
if wanted == 'page' then
  local roster = require('campaign.keys').ad_roster
  ids = redis.call('ZRANGE', roster, ARGV[3], index.AFTER_THE_IDS, 'BYLEX', 'LIMIT', 0, ARGV[4])
end
ads.load(ids)
return campaign.reply_to_read(ads.pack_all(ids))
