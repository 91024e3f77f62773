#!lua
-- Adds and edits buyers, or ads, all or nothing.
-- KEYS: a campaign's, then the results of large edits.
-- ARGV: options, the packed job, then the parts; see `lib/campaign/edits.lua`.
-- Reply: 'ok' and the buyers' records end to end, or a refusal from `lib/campaign/edits.lua`. If
-- it needs several calls, it is 'begun', for `edit_step.lua`.
local campaign = require('campaign')
local edits = require('campaign.edits')
local once = require('campaign.once')

local refusal = campaign.open() or once.refusal(campaign.options)
if refusal then return refusal end
local settings, state = campaign.settings, campaign.state
local job, parts = cmsgpack.unpack(ARGV[2]), {}
for i = 3, #ARGV do parts[i - 2] = ARGV[i] end
job.joining, job.old_budgets, job.new_budgets = 0, 0, 0

local steps = edits.steps_of(job)
local ids, changes
if #parts == 1 then ids, changes = edits.read(job, parts[1], state) end

if not (ids and steps.fits_a_call(job, ids, changes)) then
  local large_edits = require('campaign.large_edits')
  campaign.save_with_its_day()
  -- A worker of the first release may take a step, and erase open hours without a trace.
  if not state.uses then state.uncounted = state.uncounted or {} end
  job.time, job.ledger_size = campaign.now, campaign.options.ledger_size
  job.once, job.retry_ms = campaign.options.once, campaign.options.retry_ms
  if not large_edits.outcome(job.token) then large_edits.begin(job, parts, state) end
  return { 'begun' }
end

refusal = steps.check(job, ids, changes) or steps.commit(job, settings, state)
if refusal then return refusal end
local records = steps.apply(job, ids, changes, settings, state)
edits.record(job, parts)
once.remember(campaign.options, state)
return campaign.reply('ok', records)
