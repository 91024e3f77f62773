#!lua flags=allow-oom
-- KEYS: a campaign's. ARGV: options, then buyers' ids.
-- Reply: 'ok' or 'overdue', and the buyers as `buyers.page` gives them.
local campaign = require('campaign')

local refusal = campaign.open()
if refusal then return refusal end
local ids = { unpack(ARGV, 2) }
return campaign.reply(require('buyers').page(campaign.settings, ids, campaign.tally.day))
