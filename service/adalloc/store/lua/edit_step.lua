#!lua flags=allow-oom
-- Checks or applies one part of the large edit that is under way; see `lib/large_edits.lua`. The
-- campaign waits for it, so even a full store lets it go on.
-- KEYS: a campaign's. ARGV: the token of the edit that the caller began, if any.
-- Reply: 'applied' or a refusal of `edit.lua`, once that edit has ended. Otherwise 'under_way',
-- or 'idle' if no edit is.
local buyers = require('buyers')
local edits = require('edits')
local head = require('head')
local large_edits = require('large_edits')

local settings, state = head.load({ even_if_editing = true })
if not settings then return state end
local job, known = large_edits.under_way(), large_edits.outcome(ARGV[1])
if known or not job then return known or { 'idle' } end

local function check_a_part()
  job.checked = job.checked + 1
  local refusal = edits.check(job, edits.read(large_edits.part(job.checked), state))
  if refusal or job.checked < job.parts then return refusal end
  return edits.commit(job, state)
end

local function apply_a_part()
  job.applied = job.applied + 1
  local ids, changes = edits.read(large_edits.part(job.applied), state)
  edits.apply(job, ids, changes, settings, state)
  buyers.save()
end

local function record()
  local parts = {}
  for number = 1, job.parts do parts[number] = large_edits.part(number) end
  edits.record(job, parts)
  require('ledger').save(require('keys').ledger, state, job.time, job.ledger_size)
  return { 'applied' }
end

local step = job.checked < job.parts and check_a_part or job.applied < job.parts and apply_a_part
local outcome = (step or record)()
head.save(state)
if not outcome then
  large_edits.save(job)
  return { 'under_way' }
end
large_edits.finish(job, outcome)
return job.token == ARGV[1] and outcome or { 'idle' }
