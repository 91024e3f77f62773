#!lua flags=allow-oom
-- A page of buyers in the order of their ids.
-- KEYS: a campaign's. ARGV: options, the lexical range's two ends, the most buyers, and a day or 0.
-- Reply: 'ok' or 'overdue', and a list: the packed settings, then ids and records in turn. On an
-- earlier day, a buyer that won nothing has an empty record.
local buyers = require('buyers')
local campaign = require('campaign')

local refusal = campaign.open()
if refusal then return refusal end
local from, to, most, day = ARGV[2], ARGV[3], ARGV[4], tonumber(ARGV[5])
local today = campaign.tally.day

local ids = redis.call('ZRANGE', require('keys').roster, from, to, 'BYLEX', 'LIMIT', 0, most)
buyers.want(ids)
buyers.load(today)
local page = { cmsgpack.pack(campaign.settings) }
for i, id in ipairs(ids) do
  local buyer = (day == 0 or day == today) and buyers.loaded[id] or buyers.on_day(id, day)
  page[2 * i], page[2 * i + 1] = id, buyer and buyers.pack(buyer) or ''
end
return campaign.reply(page)
