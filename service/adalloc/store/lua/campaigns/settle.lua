#!lua flags=allow-oom
-- Confirms or cancels holds in order. A full store must not let the hold of a shown ad expire, and
-- what this adds is bounded by the open holds.
-- KEYS: a campaign's. ARGV: options, then each packed [item, 'confirm' or 'cancel'].
-- Reply: 'ok' and the packed outcomes, or 'no_holds' for a campaign that does not hold.
-- Outcomes: [how the hold ended, its amount, whether it had ended before], or ['unknown'].
local answers = require('codec.answer')
local campaign = require('campaign')
local holds = require('campaign.holds')
local retries = require('retries')
local retry_codec = require('codec.retry')

local refusal = campaign.open(0)
if refusal then return refusal end
if not campaign.settings.hold_ms then return { 'no_holds' } end

local items, wishes = {}, {}
for i = 2, #ARGV do
  items[i - 1], wishes[i - 1] = unpack(cmsgpack.unpack(ARGV[i]))
end
local open, records = holds.load(campaign, items), retries.records(items)

-- A hold that is neither open nor noted as settled has expired.
local function recalled(record)
  if not record then return { 'unknown' } end
  local _, answer, ending = retry_codec.unpack(record)
  local amount = answers.amount_held(answer)
  return amount and { ending or 'expire', amount, true } or { 'unknown' }
end

local outcomes, just_ended, noted = {}, {}, {}
for i, item in ipairs(items) do
  local hold = open[item]
  if hold then
    local ending = hold.deadline <= campaign.now and 'expire' or wishes[i]
    local amount = holds.close(campaign, item, hold, ending)
    outcomes[i] = { ending, amount, ending == 'expire' }
    open[item], just_ended[item] = nil, { ending, amount, true }
    if records[i] and ending ~= 'expire' then
      noted[#noted + 1], noted[#noted + 2] = item, retry_codec.settled(records[i], ending)
    end
  else
    outcomes[i] = just_ended[item] or recalled(records[i])
  end
end

retries.rewrite(noted)
return campaign.reply('ok', cmsgpack.pack(outcomes))
