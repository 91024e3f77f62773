-- An edit of many parts takes many calls, so that it never blocks the store for long. It waits in
-- the head, whose format meanwhile turns every script away but `edit_step.lua`. Any worker that is
-- turned away runs that, so the edit is seen whole or not at all, and outlives its own worker.
local head = require('head')

local OUTCOMES_KEPT = 16 -- for their workers, who may not have taken the last step

local large_edits = {}

local function field_of(part_number)
  return 'edit:' .. part_number
end

local function outcomes()
  local stored = redis.call('HGET', KEYS[1], 'edit-outcomes')
  return stored and cmsgpack.unpack(stored) or {}
end

function large_edits.save(job)
  redis.call('HSET', KEYS[1], 'edit', cmsgpack.pack(job))
end

function large_edits.begin(job, parts)
  job.parts, job.checked, job.applied = #parts, 0, 0
  redis.call('HSET', KEYS[1], 'format', head.EDITING)
  for number, part in ipairs(parts) do redis.call('HSET', KEYS[1], field_of(number), part) end
  large_edits.save(job)
end

function large_edits.under_way()
  local stored = redis.call('HGET', KEYS[1], 'edit')
  return stored and cmsgpack.unpack(stored)
end

function large_edits.part(number)
  return redis.call('HGET', KEYS[1], field_of(number))
end

function large_edits.finish(job, outcome)
  local kept = { { job.token, outcome }, unpack(outcomes(), 1, OUTCOMES_KEPT - 1) }
  redis.call('HSET', KEYS[1], 'format', head.FORMAT, 'edit-outcomes', cmsgpack.pack(kept))
  redis.call('HDEL', KEYS[1], 'edit')
  for number = 1, job.parts do redis.call('HDEL', KEYS[1], field_of(number)) end
end

function large_edits.outcome(token)
  for _, kept in ipairs(outcomes()) do
    if kept[1] == token then return kept[2] end
  end
end

return large_edits
