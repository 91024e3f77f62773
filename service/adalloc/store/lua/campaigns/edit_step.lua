#!lua flags=allow-oom
-- Checks or applies one part of the edit that is under way; see `lib/campaign/large_edits.lua`.
-- The campaign waits for it, so even a full store lets it go on.
-- KEYS: as for `edit.lua`. ARGV: the token of the edit that the caller began, or ''.
-- Reply: once that edit has ended, 'ok' and the packed settings, or a refusal of `edit.lua`.
-- Otherwise 'under_way', or 'idle' if no edit is.
local edits = require('campaign.edits')
local large_edits = require('campaign.large_edits')

local outcome = large_edits.outcome(ARGV[1])
local job, settings = large_edits.under_way()
if outcome or not job then return outcome or { 'idle' } end
local state, steps = job.state, edits.steps_of(job)
local refusal = require('head').refusal_of_the_unknown(settings, state.uses)
  or require('head').refusal_of_the_unknown(settings, job.uses)
if refusal then return refusal end

if job.checked < job.parts then
  job.checked = job.checked + 1
  outcome = steps.check(job, edits.read(job, large_edits.part(job.checked), state))
  if not outcome and job.checked == job.parts then
    outcome = steps.commit(job, settings, state)
  end
elseif job.applied < job.parts then
  local ids, changes = edits.read(job, large_edits.part(job.applied + 1), state)
  local result = steps.apply(job, ids, changes, settings, state)
  if result then
    job.applied = job.applied + 1
    large_edits.keep_result(job, job.applied, result)
  end
  require('campaign.buyers').save(require('reports.cells').to_write(state, job.time))
else
  local parts = {}
  for number = 1, job.parts do parts[number] = large_edits.part(number) end
  edits.record(job, parts)
  require('campaign.once').remember(job, state)
  local ledger, key = require('campaign.ledger'), require('campaign.keys').ledger
  local dropped = ledger.save(key, state, job.time, job.ledger_size)
  if dropped > 0 then large_edits.keep_result(job, 'dropped', dropped) end
  outcome = { 'ok', cmsgpack.pack(settings) } -- a sender of the first release needs the settings
end

if not outcome then
  large_edits.save(job)
  return { 'under_way' }
end
large_edits.finish(job, outcome)
return job.token == ARGV[1] and outcome or { 'idle' }
