-- An edit of many parts takes many calls, so that it never blocks the store for long. It waits in
-- the head and takes the state with it, without which no other script can run. A worker that finds
-- it so runs `edit_step.lua`, so the edit is seen whole or not at all, and outlives its sender.
-- The last key holds results for their senders, who may not have taken every step themselves.
local head = require('head')

local RESULTS_LIFE_SECONDS = 300

local large_edits = {}

local function field_of(part_number)
  return 'edit:' .. part_number
end

function large_edits.save(job)
  redis.call('HSET', KEYS[1], 'edit', cmsgpack.pack(job))
end

function large_edits.begin(job, parts, state)
  job.parts, job.checked, job.applied, job.state = #parts, 0, 0, state
  for number, part in ipairs(parts) do redis.call('HSET', KEYS[1], field_of(number), part) end
  large_edits.save(job)
  redis.call('HDEL', KEYS[1], 'state')
end

-- The job and the campaign's settings, if an edit is under way.
function large_edits.under_way()
  local stored = redis.call('HMGET', KEYS[1], 'edit', 'settings')
  if stored[1] then return cmsgpack.unpack(stored[1]), cmsgpack.unpack(stored[2]) end
end

function large_edits.part(number)
  return redis.call('HGET', KEYS[1], field_of(number))
end

-- `name` is a part's number, or 'outcome'.
function large_edits.keep_result(job, name, result)
  redis.call('HSET', KEYS[#KEYS], job.token .. ':' .. name, result)
  redis.call('EXPIRE', KEYS[#KEYS], RESULTS_LIFE_SECONDS)
end

function large_edits.finish(job, outcome)
  head.save(job.state)
  redis.call('HDEL', KEYS[1], 'edit')
  for number = 1, job.parts do redis.call('HDEL', KEYS[1], field_of(number)) end
  large_edits.keep_result(job, 'outcome', cmsgpack.pack(outcome))
end

function large_edits.outcome(token)
  local stored = redis.call('HGET', KEYS[#KEYS], token .. ':outcome')
  return stored and cmsgpack.unpack(stored)
end

return large_edits
