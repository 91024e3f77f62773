#!lua flags=allow-oom
-- A page of buyers in the order of their ids.
-- KEYS: a campaign's. ARGV: options, the lexical range's two ends, the most buyers, and a day or 0.
-- Reply: 'ok' or 'overdue', and the buyers as `buyers.page` gives them.
local campaign = require('campaign')

local refusal = campaign.open()
if refusal then return refusal end
local from, to, most, day = ARGV[2], ARGV[3], ARGV[4], tonumber(ARGV[5])

local ids = redis.call('ZRANGE', require('keys').roster, from, to, 'BYLEX', 'LIMIT', 0, most)
local page = require('buyers').page(campaign.settings, ids, campaign.tally.day, day > 0 and day)
return campaign.reply(page)
